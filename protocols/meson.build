protocols_sources = files(
  'blocks.c',
  'calendar.c',
  'cells.c',
  'color.c',
  'command.c',
  'crc.c',
  'drawn_text.c',
  'driver.c',
  'fit.c',
  'fit_lines.c',
  'flash.c',
  'learn.c',
  'param.c',
  'portable.c',
  'registry.c',
  'request.c',
  'scene.c',
  'wire.c',
)
protocols_needs = [common_dep]

# Each folder adds its files to protocols_sources.
subdir('graphics')
foreach name : ['cpower', 'gtt', 'slcd', 'op7100', 'leopard']
  subdir(name)
  protocols_sources += files(name / 'scan.c')
endforeach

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
