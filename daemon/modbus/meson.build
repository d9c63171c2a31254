daemon_sources += files(
  'clients.c',
  'map.c',
  'modbus.c',
  'port.c',
  'presets.c',
  'request.c',
  'words.c',
)
