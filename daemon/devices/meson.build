daemon_sources += files(
  'device.c',
  'health.c',
  'link.c',
  'receive.c',
  'send.c',
)
