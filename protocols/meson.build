protocols_sources = files(
  'buf.c',
  'color.c',
  'command.c',
  'driver.c',
  'fault.c',
  'memory.c',
  'param.c',
  'registry.c',
  'request.c',
  'scene.c',
  'text.c',
  'wire.c',
)
protocols_needs = [jansson, libm]

# Each folder adds its files to protocols_sources.

protocols_dep = declare_dependency(
  link_with: static_library(
    'protocols',
    protocols_sources,
    include_directories: top,
    dependencies: protocols_needs,
  ),
  include_directories: top,
  dependencies: protocols_needs,
)
