transports_needs = [common_dep, dependency('libserialport')]
transports_dep = declare_dependency(
  link_with: static_library(
    'transports',
    files(
      'batch.c',
      'i2c.c',
      'lookup.c',
      'serial.c',
      'serial_port.c',
      'server.c',
      'tcp.c',
      'telnet.c',
      'transport.c',
    ),
    include_directories: top,
    dependencies: transports_needs,
  ),
  include_directories: top,
  dependencies: transports_needs,
)
