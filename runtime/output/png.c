#include "output/png.h"

#include "base/file.h"

#include <png.h>
#include <zlib.h>

static void give_up(png_structp writer, png_const_charp message) {
  (void)message;
  png_longjmp(writer, 1);
}

static void keep_quiet(png_structp writer, png_const_charp message) { (void)writer, (void)message; }

/* A row less the one above is mostly runs and small numbers, so no search for matches pays. */
static void write_rows(png_structp writer, png_infop header, cairo_surface_t *surface) {
  const int height = cairo_image_surface_get_height(surface);
  const bool is_little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  png_set_IHDR(writer, header, (png_uint_32)cairo_image_surface_get_width(surface),
               (png_uint_32)height, 8, PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE,
               PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_set_filter(writer, 0, PNG_FILTER_UP);
  png_set_compression_level(writer, 1);
  png_set_compression_strategy(writer, Z_RLE);
  png_write_info(writer, header);
  png_set_filler(writer, 0, is_little_endian ? PNG_FILLER_AFTER : PNG_FILLER_BEFORE);
  if (is_little_endian) png_set_bgr(writer);
  for (int y = 0; y < height; y++)
    png_write_row(writer, cairo_image_surface_get_data(surface) +
                              (ptrdiff_t)y * cairo_image_surface_get_stride(surface));
  png_write_end(writer, header);
}

static bool try_writing(png_structp writer, png_infop header, cairo_surface_t *surface,
                        FILE *stream) {
  if (setjmp(png_jmpbuf(writer))) return false;
  png_init_io(writer, stream);
  write_rows(writer, header, surface);
  return true;
}

void png_save(scope *owner, cairo_surface_t *surface, const char *path) {
  cairo_surface_flush(surface);
  draft *file = draft_open(owner, path);
  png_structp writer = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, keep_quiet);
  png_infop header = png_create_info_struct(writer);
  const bool is_written = header && try_writing(writer, header, surface, file->stream);
  png_destroy_write_struct(&writer, &header);
  if (!is_written) draft_fail(file);
  draft_commit(file);
}
