subdir('mqtt')

daemon_sources = broker_sources + files(
  'bridge.c',
  'commands.c',
  'log.c',
  'loop.c',
  'targets.c',
  'worker.c',
  'devices/device.c',
  'devices/health.c',
  'devices/link.c',
  'devices/receive.c',
  'devices/send.c',
  'mqtt/discovery.c',
  'mqtt/discovery_payload.c',
  'mqtt/inbox.c',
  'mqtt/ledger.c',
  'mqtt/removal.c',
  'mqtt/reports.c',
  'mqtt/retained.c',
  'mqtt/status.c',
  'screens/compose.c',
  'screens/fields.c',
  'screens/message.c',
  'screens/notifications.c',
  'screens/ops.c',
  'screens/picture_file.c',
  'screens/pictures.c',
  'screens/saved.c',
  'screens/screen.c',
  'screens/sources.c',
  'screens/store.c',
)
daemon_needs = broker_deps + [config_dep, libevent, threads, dependency('libsystemd')]

daemon_dep = declare_dependency(
  link_with: static_library('daemon', daemon_sources, dependencies: daemon_needs),
  dependencies: daemon_needs,
)

cli_sources = files(
  'cli/encode.c',
  'cli/main.c',
  'cli/reference.c',
  'cli/run.c',
  'cli/send.c',
  'cli/session.c',
  'cli/status.c',
  'cli/watch.c',
)
