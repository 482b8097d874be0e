set(sources
    assembly.c boundary.c domain.c element.c equation.c forest.c jumps.c load.c marking.c residual.c
    sampling.c snapshot.c space.c transfer.c)
target_sources(dualstep_objects PRIVATE ${sources})
