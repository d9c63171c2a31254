daemon_sources += files(
  'discovery.c',
  'payload.c',
)
