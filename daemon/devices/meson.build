daemon_sources += files(
  'device.c',
  'health.c',
  'link.c',
  'overtake.c',
  'receive.c',
  'send.c',
  'tally.c',
)
