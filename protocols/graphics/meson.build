protocols_sources += files(
  'picture.c',
  'picture_gif.c',
  'picture_jpeg.c',
  'picture_png.c',
)
protocols_needs += [
  dependency('libpng'),
  dependency('libjpeg'),
  cc.find_library('gif', has_headers: 'gif_lib.h'),
]
