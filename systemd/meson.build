# The files name the package's paths, so that they can be read and checked as they stand.
relocate = [
  find_program('sed'),
  '-e', 's|/usr/bin/signbridge|@0@/signbridge|'.format(get_option('prefix') / get_option('bindir')),
  '-e', 's|/etc/signbridge/signbridge.json|@0@|'.format(config_path),
  '@INPUT@',
]
foreach source, destination : {
  'signbridge.service': get_option('unit_dir') / 'signbridge.service',
  'signbridge-modbus.socket': get_option('unit_dir') / 'signbridge-modbus.socket',
  'signbridge.sysusers': 'lib/sysusers.d/signbridge.conf',
  'signbridge.tmpfiles': 'lib/tmpfiles.d/signbridge.conf',
}
  install_data(
    configure_file(input: source, output: source, command: relocate, capture: true),
    install_dir: fs.parent(destination),
    rename: fs.name(destination),
  )
endforeach
