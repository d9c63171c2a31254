protocols_sources += files(
  'buttons.c',
  'commands.c',
  'commands_drawing.c',
  'decode.c',
  'driver.c',
  'encode.c',
  'inputs.c',
  'pen.c',
  'pictures.c',
  'screen.c',
)
