daemon_sources = files(
  'bridge.c',
  'log.c',
  'loop.c',
  'roster.c',
  'systemd.c',
  'timer.c',
  'troubles.c',
)
daemon_needs = [config_dep, transports_dep]

# Each folder adds to both, and may include only those before it.
subdir('broker')
subdir('devices')
subdir('fields')
subdir('screens')
subdir('rules')
subdir('store')
subdir('topics')
subdir('homeassistant')
subdir('modbus')
subdir('sparkplug')
subdir('preview')

daemon_dep = declare_dependency(
  link_with: static_library('daemon', daemon_sources, dependencies: daemon_needs),
  dependencies: daemon_needs,
)

subdir('cli')
