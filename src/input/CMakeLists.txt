target_sources(dualstep_objects PRIVATE cells.c layout.c rows.c table.c textfile.c)
