daemon_sources += files(
  'bus.c',
  'device.c',
  'devices.c',
  'flight.c',
  'health.c',
  'link.c',
  'overtake.c',
  'receive.c',
  'send.c',
  'silence.c',
  'tally.c',
)
