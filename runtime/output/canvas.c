#include "output/canvas.h"

#include "base/file.h"

#include <math.h>
#include <png.h>
#include <string.h>

#define UNIT 1.5 /* pixels in a step of the font's grid */
#define ADVANCE (6.2 * UNIT)

/* A stroke font, so that pictures need no font files. A glyph is pairs of digits, x from 0 to 4
 * and y from 0 to 9 with the baseline at 2; a space lifts the pen. */
static const char *const GLYPHS[128] = {
    ['0'] = "120308193948433212",
    ['1'] = "182922 1232",
    ['2'] = "08193948460242",
    ['3'] = "08193948473626 364543321203",
    ['4'] = "32390444",
    ['5'] = "490906364543321203",
    ['6'] = "39190803123243453606",
    ['7'] = "094912",
    ['8'] = "16070819394847361605031232434536",
    ['9'] = "12324348391908061545",
    ['.'] = "1222231312",
    [','] = "232211",
    ['-'] = "0545",
    ['+'] = "0545 2327",
    ['='] = "0444 0646",
    ['('] = "39272331",
    [')'] = "19272311",
    ['a'] = "17374642 451504031242",
    ['b'] = "09023243463707",
    ['c'] = "471706031242",
    ['d'] = "49421203061747",
    ['e'] = "421203061737464505",
    ['f'] = "49291812 0737",
    ['g'] = "431304061747413010",
    ['h'] = "0902 07374642",
    ['i'] = "172722 1232 2929",
    ['j'] = "27373120 3939",
    ['k'] = "0902 4704 2542",
    ['l'] = "19292332",
    ['m'] = "0207374642 2722",
    ['n'] = "0207374642",
    ['o'] = "120306173746433212",
    ['p'] = "00073746433202",
    ['q'] = "40471706031242",
    ['r'] = "1217 162747",
    ['s'] = "471706153544433202",
    ['t'] = "19132242 0737",
    ['u'] = "0703124247",
    ['v'] = "072247",
    ['w'] = "0712253247",
    ['x'] = "0742 0247",
    ['y'] = "0722 471000",
    ['z'] = "07470242",
};

canvas canvas_make(scope *owner, size_t width, size_t height) {
  return (canvas){width, height,
                  memset(NEW(owner, uint8_t, 3 * width * height), 255, 3 * width * height)};
}

void canvas_set(const canvas *picture, size_t x, size_t y, const double *rgb) {
  for (size_t c = 0; c < 3; c++)
    picture->pixels[3 * (y * picture->width + x) + c] = (uint8_t)lround(rgb[c]);
}

void canvas_line(const canvas *picture, double x0, double y0, double x1, double y1) {
  const double dx = x1 - x0, dy = y1 - y0, square = fmax(dx * dx + dy * dy, 1e-9);
  for (size_t y = (size_t)fmax(fmin(y0, y1) - 2, 0);
       (double)y <= fmax(y0, y1) + 2 && y < picture->height; y++)
    for (size_t x = (size_t)fmax(fmin(x0, x1) - 2, 0);
         (double)x <= fmax(x0, x1) + 2 && x < picture->width; x++) {
      const double along =
          fmin(fmax((((double)x - x0) * dx + ((double)y - y0) * dy) / square, 0), 1);
      const double light =
          fmin(fmax(hypot((double)x - x0 - along * dx, (double)y - y0 - along * dy) - 0.1, 0), 1);
      uint8_t *pixel = picture->pixels + 3 * (y * picture->width + x);
      for (size_t c = 0; c < 3; c++) pixel[c] = (uint8_t)fmin(pixel[c], 255 * light);
    }
}

void canvas_text(const canvas *picture, double x, double y, double align, const char *text) {
  for (size_t i = 0; text[i]; i++) {
    const double left = x + ADVANCE * ((double)i - align * (double)strlen(text));
    for (const char *at = GLYPHS[text[i] & 127]; at && at[0] && at[2]; at += at[2] == ' ' ? 3 : 2)
      if (at[2] != ' ')
        canvas_line(picture, left + UNIT * (at[0] - '0'), y - UNIT * (at[1] - '5'),
                    left + UNIT * (at[2] - '0'), y - UNIT * (at[3] - '5'));
  }
}

void canvas_write(scope *owner, const canvas *picture, const char *path) {
  scope *work = scope_open(owner);
  draft *file = draft_open(work, path);
  png_image image = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)picture->width,
                     .height = (png_uint_32)picture->height,
                     .format = PNG_FORMAT_RGB};
  if (!png_image_write_to_stdio(&image, file->stream, 0, picture->pixels, 0, NULL))
    draft_fail(file);
  draft_commit(file);
  scope_close(work);
}
