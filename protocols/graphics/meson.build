protocols_sources += files(
  'face.c',
  'picture.c',
  'picture_colors.c',
  'picture_convert.c',
  'picture_gif.c',
  'picture_jpeg.c',
  'picture_png.c',
  'typeface.c',
)
protocols_needs += [
  dependency('libpng'),
  dependency('libjpeg'),
  cc.find_library('gif', has_headers: 'gif_lib.h'),
  # Loaded when text is first drawn.
  dependency('freetype2').partial_dependency(compile_args: true),
  dependency('harfbuzz').partial_dependency(compile_args: true),
]
