# CVODE on dualstep's callbacks, for the command, the examples and the benchmarks. Not installed.
add_library(dualstep_peer STATIC cvode_peer.c)
target_include_directories(dualstep_peer PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(dualstep_peer PRIVATE PEER_LIBRARY="${CVODE_LIBRARY}"
                                                 PEER_HAS_KLU=$<BOOL:${CVODE_HAS_KLU}>)
target_link_libraries(dualstep_peer PRIVATE CVODE::CVODE)
