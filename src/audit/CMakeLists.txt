target_sources(dualstep_objects PRIVATE audit.c)
