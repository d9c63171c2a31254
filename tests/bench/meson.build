foreach name : ['load', 'relay']
  executable(
    name,
    name + '.c',
    include_directories: top,
    dependencies: [jansson, libevent, libmosquitto],
  )
endforeach
