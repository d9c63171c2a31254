protocols_sources += files(
  'commands.c',
  'commands_drawing.c',
  'decode.c',
  'driver.c',
  'encode.c',
  'pictures.c',
  'screen.c',
)
