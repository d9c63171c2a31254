broker_sources = files(
  'broker.c',
  'broker_client.c',
  'broker_dial.c',
  'broker_filters.c',
  'broker_handle.c',
  'broker_outbox.c',
  'broker_route.c',
  'broker_tls.c',
)
broker_deps = [libmosquitto, dependency('openssl', version: '>=3.0'), jansson, transports_dep]
