
driver_kit = static_library('driver_kit', 'driver_kit.c', dependencies: [protocols_dep, cmocka])

# Tests of protocols/, one program for each test_NAME.c.
foreach name : [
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
