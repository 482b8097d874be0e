find_package(cmocka REQUIRED)
add_subdirectory(cli)
