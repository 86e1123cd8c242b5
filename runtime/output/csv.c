#include "output/csv.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void csv_text(FILE *stream, const char *text) {
  const bool quoted = strpbrk(text, ",;\"\r\n\t") != NULL;
  if (quoted) fputc('"', stream);
  if (*text && strchr("=+-@\t\r", *text)) fputc('\'', stream);
  for (; *text; text++) {
    if (*text == '"') fputc('"', stream);
    fputc(*text, stream);
  }
  if (quoted) fputc('"', stream);
}

/* Those up to 1e27 are exact. */
static long double power_of_ten(int exponent) {
  static const long double small[] = {1e0L, 1e1L, 1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,
                                      1e8L, 1e9L, 1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L},
                           large[] = {1e0L, 1e16L, 1e32L, 1e48L, 1e64L, 1e80L, 1e96L, 1e112L};
  return small[exponent % 16] * large[exponent / 16];
}

/* The same as `find_digits` for a float's nine, which a double can tell. */
static bool find_few_digits(double value, int count, uint64_t *digits, int *exponent) {
  static const double small[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7},
                      large[] = {1e0, 1e8, 1e16, 1e24, 1e32, 1e40, 1e48};
  if (count != 9 || !(value > 1e-40 && value < 1e7)) return false;
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  *exponent = (int)((bits >> 52) + 1) * 78913 / 262144 - 308; /* within 1 of it */
  const int shift = count - 1 - *exponent;
  const double most = 1e9;
  double scaled = value * small[shift % 8] * large[shift / 8];
  const int over = (scaled >= most) - (10 * scaled < most);
  scaled *= (double[]){10, 1, 0.1}[over + 1];
  *exponent += over;
  const int64_t whole = (int64_t)(scaled + 0.5);
  *digits = (uint64_t)whole;
  return fabs(scaled - (double)whole) < 0.4999 && scaled < most - 1 && 10 * scaled > most + 1;
}

/* Sets the first digits of a positive value, and the power of ten that the first stands for.
 * Returns false where the value is extreme, or so near a tie that a long double cannot tell. */
static bool find_digits(double value, int count, uint64_t *digits, int *exponent) {
  int binary;
  if (!(value > 1e-98 && value < 1e98)) return false;
  frexp(value, &binary);
  *exponent = (binary - 1 + 1024) * 78913 / 262144 - 309; /* not above it, and at most 2 below */
  const long double most = power_of_ten(count);
  long double scaled;
  for (;; ++*exponent) {
    const int shift = count - 1 - *exponent;
    scaled = shift >= 0 ? value * power_of_ten(shift) : value / power_of_ten(-shift);
    if (scaled < most - 0.5L) break;
  }
  const double coarse = (double)scaled, rest = (double)(scaled - coarse);
  const int64_t whole = (int64_t)coarse;
  const double excess =
      coarse - (double)whole + rest + 16.5; /* positive, since the rest is small */
  const int64_t more = (int64_t)excess;
  const double doubt = 2 * (double)LDBL_EPSILON * coarse + 1e-14, fraction = excess - (double)more;
  *digits = (uint64_t)(whole + more - 16);
  return fraction > doubt && fraction < 1 - doubt && scaled > most / 10;
}

char *csv_number(char *text, double value, size_t digits) {
  uint64_t whole;
  int exponent, count = (int)digits;
  if (value == 0 && !signbit(value)) return *text = '0', text + 1;
  if (!find_few_digits(fabs(value), count, &whole, &exponent) &&
      !find_digits(fabs(value), count, &whole, &exponent))
    return text + snprintf(text, CSV_LONGEST_NUMBER, "%.*g", count, value);
  const bool is_plain = exponent >= -4 && exponent < count;
  const int before_point = is_plain ? exponent + 1 : 1;
  for (; count > 1 && count > before_point && whole % 10 == 0; count--) whole /= 10;
  *text = '-';
  text += value < 0;
  for (int i = 0; before_point <= 0 && i < 2 - before_point; i++) *text++ = i == 1 ? '.' : '0';
  const bool has_point = before_point > 0 && count > before_point;
  for (int i = count; i-- > 0; whole /= 10)
    text[i + (has_point && i >= before_point)] = (char)('0' + whole % 10);
  if (has_point) text[before_point] = '.';
  text += count + has_point;
  if (is_plain) return text;
  const char ending[] = {'e', exponent < 0 ? '-' : '+', (char)('0' + abs(exponent) / 10),
                         (char)('0' + abs(exponent) % 10)};
  return (char *)memcpy(text, ending, sizeof ending) + sizeof ending;
}
