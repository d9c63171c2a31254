protocols_sources += files(
  'commands.c',
  'decode.c',
  'driver.c',
  'encode.c',
  'files.c',
  'gif.c',
  'screen.c',
  'text.c',
  'windows.c',
)
