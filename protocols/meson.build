protocols_sources = files(
  'buf.c',
  'cells.c',
  'color.c',
  'command.c',
  'crc.c',
  'driver.c',
  'fault.c',
  'json_text.c',
  'memory.c',
  'param.c',
  'picture.c',
  'picture_gif.c',
  'picture_jpeg.c',
  'picture_png.c',
  'portable.c',
  'registry.c',
  'request.c',
  'scene.c',
  'text.c',
  'wire.c',
)
protocols_needs = [
  jansson,
  libm,
  dependency('libpng'),
  dependency('libjpeg'),
  cc.find_library('gif', has_headers: 'gif_lib.h'),
]

# Each folder adds its files to protocols_sources.
subdir('cpower')
subdir('gtt')
subdir('slcd')
subdir('op7100')
subdir('leopard')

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
