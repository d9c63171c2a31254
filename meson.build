project(
  'signbridge',
  'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized', 'sysconfdir=/etc'],
)

fs = import('fs')
config_path = get_option('prefix') / get_option('sysconfdir') / 'signbridge/signbridge.json'
doc_dir = get_option('datadir') / 'doc/signbridge'

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DSIGNBRIDGE_VERSION="@0@"'.format(meson.project_version()),
  '-DDEFAULT_CONFIG_PATH="@0@"'.format(config_path),
  cc.get_supported_arguments(
    '-Wshadow',
    '-Wformat=2',
    '-Wno-format-nonliteral',
    '-Wno-format-truncation',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wwrite-strings',
    '-Wundef',
    '-Wvla',
    # Table rows name only the members that they use.
    '-Wno-missing-field-initializers',
  ),
  language: 'c',
)

# The command tables are mostly pointers, whose relocations would otherwise fill 120 KiB.
add_project_link_arguments(
  cc.get_supported_link_arguments('-Wl,-z,pack-relative-relocs'),
  language: 'c',
)

# Includes are written from the top of the tree: "protocols/driver.h".
top = include_directories('.')

libevent = dependency('libevent_core')
jansson = dependency('jansson', version: '>=2.14')
libmosquitto = dependency('libmosquitto')
libm = cc.find_library('m')
threads = dependency('threads')

subdir('common')
subdir('protocols')
subdir('transports')
subdir('config')
subdir('daemon')
subdir('emulator')

# The programs are declared here so that they land at the top of the build folder.
signbridge = executable('signbridge', cli_sources, dependencies: daemon_dep, install: true)
executable(
  'signbridge-emulator',
  emulator_sources,
  c_args: emulator_arguments,
  include_directories: top,
  dependencies: emulator_dependencies,
  install: true,
)

if meson.can_run_host_binaries()
  custom_target(
    output: 'signbridge.schema.json',
    command: [signbridge, 'schema'],
    capture: true,
    install: true,
    install_dir: get_option('datadir') / 'signbridge',
  )
endif

install_data(
  'daemon/cli/completion.bash',
  'emulator/completion.bash',
  install_dir: get_option('datadir') / 'bash-completion/completions',
  rename: ['signbridge', 'signbridge-emulator'],
)
install_subdir('config/examples', install_dir: doc_dir)
meson.add_install_script('config/install-default', files('config/signbridge.json'), config_path)

subdir('docs')
subdir('systemd')
subdir('tests')
