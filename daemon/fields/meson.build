daemon_sources += files(
  'change.c',
  'clocks.c',
  'fields.c',
  'formulas.c',
  'groups.c',
  'presence.c',
  'steps.c',
  'watches.c',
)
