# The install rules: libraries, headers, the command, the manual, and files for pkg-config and CMake.
# Everything is found relative to the prefix, so an installation can be moved.

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dualstep)

# Exported apart, so that users of the shared library need none of the static one's dependencies.
foreach(library dualstep dualstep_static)
  install(TARGETS ${library} EXPORT ${library}-targets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${library}-targets NAMESPACE dualstep:: DESTINATION ${package_folder})
endforeach()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/dualstep TYPE INCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC PATTERN *.in EXCLUDE)

if(TARGET dualstep_command)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  if(APPLE)
    set(origin @loader_path)
  else()
    set(origin $ORIGIN)
  endif()
  set_target_properties(dualstep_command PROPERTIES INSTALL_RPATH ${origin}/${bin_to_lib}
                                                    INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS dualstep_command)

  set(man_template ${PROJECT_SOURCE_DIR}/docs/dualstep.1.in)
  add_custom_command(
    OUTPUT dualstep.1
    COMMAND ${CMAKE_COMMAND} -Dprogram=$<TARGET_FILE:dualstep_command> -Dversion=${PROJECT_VERSION}
            -Dtemplate=${man_template} -Doutput=${PROJECT_BINARY_DIR}/dualstep.1
            -P ${CMAKE_CURRENT_LIST_DIR}/ManPage.cmake
    DEPENDS dualstep_command ${man_template} ${CMAKE_CURRENT_LIST_DIR}/ManPage.cmake VERBATIM)
  add_custom_target(dualstep_man_page ALL DEPENDS dualstep.1)
  install(FILES ${PROJECT_BINARY_DIR}/dualstep.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

# What the static library needs is read off its target. A dependency is a system library's name, or
# Package::Target where find_package(Package) sets Package_LIBRARIES.
get_target_property(links dualstep_static LINK_LIBRARIES)
set(static_packages "")
set(static_flags "")
foreach(link IN LISTS links)
  if(link MATCHES "^([A-Za-z0-9]+)::")
    set(package ${CMAKE_MATCH_1})
    list(APPEND static_packages ${package})
    find_package(${package} QUIET)
    list(APPEND static_flags ${${package}_LIBRARIES})
    if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/Find${package}.cmake)
      install(FILES ${CMAKE_CURRENT_LIST_DIR}/Find${package}.cmake DESTINATION ${package_folder})
    endif()
  else()
    list(APPEND static_flags -l${link})
  endif()
endforeach()
list(REMOVE_DUPLICATES static_packages)
list(TRANSFORM static_flags REPLACE "^(/.*)/lib([^/]+)\\.(so|a|dylib)$" "-L\\1 -l\\2")
foreach(folder IN LISTS CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
  string(REPLACE "-L${folder} " "" static_flags "${static_flags}")
endforeach()
list(JOIN static_flags " " static_flags)

configure_file(${CMAKE_CURRENT_LIST_DIR}/dualstep-config.cmake.in dualstep-config.cmake @ONLY)
write_basic_package_version_file(dualstep-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/dualstep-config.cmake
              ${PROJECT_BINARY_DIR}/dualstep-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_to_prefix "${pc_to_prefix}")
file(RELATIVE_PATH prefix_to_lib ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/dualstep.pc.in dualstep.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/dualstep.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
