daemon_sources += files(
  'broker.c',
  'client.c',
  'dial.c',
  'filter.c',
  'filters.c',
  'handle.c',
  'index.c',
  'outbox.c',
  'plan.c',
  'rounds.c',
  'route.c',
  'subscriptions.c',
  'tls.c',
)
daemon_needs += [libmosquitto, dependency('openssl', version: '>=3.0')]
