target_sources(dualstep_objects PRIVATE cells.c gmsh.c gmsh_domain.c gmsh_scan.c gmsh_sections.c layout.c rows.c table.c textfile.c)
