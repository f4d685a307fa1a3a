/*
 * The inside of the ring, twice: the hidden anomaly on the left and the
 * negative gradient on the right.  Red is faster than the guess, blue slower.
 */

#include <err.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef HAVE_PNG
#include <png.h>
#endif

#include "wave.h"

#define GAP 4 /* black pixels between the panels */

struct picture {
	size_t width, height;
	unsigned char (*pixels)[3];
};

#ifdef HAVE_PNG
#define SUFFIX "png"

static void
picture_save(const struct picture *picture, const char *path)
{
	png_image image = { .version = PNG_IMAGE_VERSION,
		.width = (png_uint_32)picture->width,
		.height = (png_uint_32)picture->height,
		.format = PNG_FORMAT_RGB };

	if (!png_image_write_to_file(&image, path, 0, picture->pixels, 0, NULL))
		errx(1, "%s: %s", path, image.message);
}
#else
#define SUFFIX "ppm"

static void
picture_save(const struct picture *picture, const char *path)
{
	size_t count = picture->width * picture->height;
	FILE *file = fopen(path, "wb");

	if (file == NULL)
		err(1, "%s", path);
	fprintf(file, "P6\n%zu %zu\n255\n", picture->width, picture->height);
	if (fwrite(picture->pixels, 3, count, file) != count ||
	    fclose(file) != 0)
		err(1, "%s", path);
}
#endif

/* From blue at -1 through white to red at 1. */
static void
picture_colour(unsigned char *pixel, double value)
{
	static const double red[3] = { 170, 10, 30 }, blue[3] = { 20, 70, 160 };
	const double *end = value > 0 ? red : blue;

	for (int k = 0; k < 3; k++)
		pixel[k] = (unsigned char)(255 + fabs(value) * (end[k] - 255));
}

/* Draw the middle of a field, scaled to its largest value there. */
static void
picture_panel(
    struct picture *picture, size_t left, const double *field, size_t side)
{
	size_t size = picture->height;
	const double *corner = field + (side - size) / 2 * (side + 1);
	double largest = 0;

	for (size_t y = 0; y < size; y++) {
		for (size_t x = 0; x < size; x++)
			largest = fmax(largest, fabs(corner[y * side + x]));
	}
	for (size_t y = 0; y < size; y++) {
		for (size_t x = 0; x < size; x++) {
			picture_colour(
			    picture->pixels[y * picture->width + left + x],
			    largest > 0 ? corner[y * side + x] / largest : 0);
		}
	}
}

void
picture_write(
    const struct survey *survey, const double *gradient, const char *name)
{
	size_t size = survey->side - 3 * survey->margin;
	struct picture picture = { 2 * size + GAP, size, NULL };
	double *field = survey_fields(survey, 1);
	char path[PATH_MAX];

	if (snprintf(path, sizeof path, "%s." SUFFIX, name) >= PATH_MAX)
		errx(1, "the picture's name is too long");
	picture.pixels = calloc(picture.width * size, sizeof *picture.pixels);
	if (picture.pixels == NULL)
		err(1, "%s", path);

	for (size_t k = 0; k < survey->cells; k++)
		field[k] = survey->truth[k] - survey->guess[k];
	picture_panel(&picture, 0, field, survey->side);
	for (size_t k = 0; k < survey->cells; k++)
		field[k] = -gradient[k];
	picture_panel(&picture, size + GAP, field, survey->side);

	picture_save(&picture, path);
	printf("Picture (left: the hidden anomaly; right: the gradient)\n");
	printf("  %s\n", path);
	free(picture.pixels);
	free(field);
}
