foreach name : ['load', 'relay']
  executable(
    name,
    name + '.c',
    include_directories: top,
    dependencies: [jansson, libevent, libmosquitto],
  )
endforeach
shared_module('turns', 'turns.c', name_prefix: '')
