test(
  'jsonpath',
  executable('test_jsonpath', 'test_jsonpath.c', dependencies: config_dep),
  args: meson.project_source_root() / '..' / 'shared' / 'vectors',
)
