
driver_kit = static_library('driver_kit', 'driver_kit.c', dependencies: [protocols_dep, cmocka])

# Tests of protocols/, one program for each test_NAME.c.
foreach name : [
  'cpower',
  'cpower_screen',
  'fit',
  'gtt_commands',
  'gtt_replies',
  'gtt_screen',
  'slcd_commands',
  'slcd_replies',
  'slcd_rows',
  'slcd_screen',
  'learn',
  'leopard',
  'op7100',
  'op7100_session',
]
  test(
    name,
    executable(
      'test_' + name,
      'test_' + name + '.c',
      link_with: driver_kit,
      dependencies: [protocols_dep, cmocka],
    ),
  )
endforeach

test(
  'picture',
  executable(
    'test_picture',
    'test_picture.c',
    link_with: driver_kit,
    dependencies: [protocols_dep, cmocka, dependency('gdlib')],
  ),
)

transport_kit = static_library('transport_kit', 'transport_kit.c', dependencies: [transports_dep, cmocka])
foreach name, link_args : {'pty': [], 'tcp': ['-Wl,--wrap=getaddrinfo'], 'uart': []}
  test(
    'transport_' + name,
    executable(
      'test_transport_' + name,
      'test_transport_' + name + '.c',
      link_with: transport_kit,
      link_args: link_args,
      dependencies: [transports_dep, cmocka],
    ),
  )
endforeach

# The shared engine, and properties of every driver.
foreach name, more : {
  'param': [],
  'wire': [],
  'text': [],
  'template': [],
  'source': [],
  'expression': [],
  'zone': [],
  'properties_split': [],
  'properties_text': ['wire_reader.c'],
}
  test(
    name,
    executable(
      'test_' + name,
      ['test_' + name + '.c', more],
      link_with: driver_kit,
      dependencies: [fuzz_kit, cmocka],
    ),
  )
endforeach

test('filters', executable('test_filters', 'test_filters.c', dependencies: [daemon_dep, cmocka]))
test(
  'dependants',
  executable(
    'test_dependants',
    'test_dependants.c',
    link_args: '-Wl,--wrap=expression_evaluate',
    dependencies: [daemon_dep, cmocka],
  ),
)
