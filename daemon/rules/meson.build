daemon_sources += files(
  'rules.c',
)
