daemon_sources += files(
  'broker.c',
  'client.c',
  'dial.c',
  'filters.c',
  'handle.c',
  'outbox.c',
  'route.c',
  'tls.c',
)
daemon_needs += [libmosquitto, dependency('openssl', version: '>=3.0')]
