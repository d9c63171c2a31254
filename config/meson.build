config_sources = files(
  'config.c',
  'device.c',
  'document.c',
  'expression.c',
  'expression_check.c',
  'expression_clock.c',
  'expression_parse.c',
  'expression_scan.c',
  'field.c',
  'field_value.c',
  'mqtt.c',
  'page.c',
  'path_find.c',
  'path_parse.c',
  'quantity.c',
  'reader.c',
  'remarks.c',
  'source.c',
  'source_read.c',
  'template.c',
)

config_dep = declare_dependency(
  link_with: static_library('config', config_sources, dependencies: protocols_dep),
  dependencies: protocols_dep,
)
