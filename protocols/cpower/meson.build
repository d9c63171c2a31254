protocols_sources += files(
  'commands.c',
  'decode.c',
  'driver.c',
  'encode.c',
  'files.c',
  'gif.c',
  'health.c',
  'levels.c',
  'screen.c',
  'text.c',
  'windows.c',
)
