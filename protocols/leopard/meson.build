protocols_sources += files(
  'commands.c',
  'decode.c',
  'driver.c',
  'encode.c',
  'parameters.c',
  'screen.c',
)
