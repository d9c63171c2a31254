daemon_sources += files(
  'change.c',
  'clocks.c',
  'fields.c',
  'groups.c',
  'steps.c',
)
