/* PNG pictures through gnuplot. */
#ifndef VALIDATION_PLOT_H
#define VALIDATION_PLOT_H

#include <stdio.h>

/* Creates the folder if need be and makes it the working directory, where pictures go. */
void plot_enter_folder(const char *path);

/* Starts NAME.png as a grid of panels, and returns gnuplot's input. Name and title are trusted. */
FILE *plot_begin(const char *name, const char *title, int rows, int columns);
/* Fatal if gnuplot failed. */
void plot_end(FILE *plot);

/* Starts a panel. `logarithmic` names the axes that are: "", "y" or "xy". */
void plot_panel(FILE *plot, const char *title, const char *x_label, const char *logarithmic);

#endif
