daemon_sources += files(
  'fields.c',
)
