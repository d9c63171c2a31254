daemon_sources += files(
  'actions.c',
  'rules.c',
  'undo.c',
)
