common_sources = files(
  'buf.c',
  'fault.c',
  'file.c',
  'json_loose.c',
  'json_mistake.c',
  'json_text.c',
  'language.c',
  'library.c',
  'memory.c',
  'number.c',
  'offload.c',
  'text.c',
  'text_encoding.c',
  'text_order.c',
  'text_unicode.c',
  'zone.c',
)
common_needs = [jansson, libevent, libm, threads, dependency('libutf8proc'), dependency('fribidi')]

common_dep = declare_dependency(
  link_with: static_library(
    'common',
    common_sources,
    include_directories: top,
    dependencies: common_needs,
  ),
  include_directories: top,
  dependencies: common_needs,
)
