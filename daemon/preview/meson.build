daemon_sources += files(
  'emulator.c',
  'page.c',
  'preview.c',
  'stage.c',
  'stills.c',
)
