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
  cc.find_library('gif', has_headers: 'gif_lib.h'),
  # Loaded when they are first needed.
  dependency('libpng').partial_dependency(compile_args: true),
  dependency('libjpeg').partial_dependency(compile_args: true),
  dependency('freetype2', include_type: 'system').partial_dependency(compile_args: true),
  dependency('harfbuzz', include_type: 'system').partial_dependency(compile_args: true),
]
