daemon_sources += files(
  'clients.c',
  'map.c',
  'modbus.c',
  'port.c',
  'request.c',
  'words.c',
)
