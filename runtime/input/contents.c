#include "input/contents.h"

#include "base/memory.h"
#include "base/util.h"

#include <string.h>
#include <zlib.h>

enum { PIECE = 1 << 20 };

bool contents_begin(bytes content, const char *magic, size_t length) {
  return content.size >= length && memcmp(content.data, magic, length) == 0;
}

static void close_gzip(void *file) { gzclose(file); }

static bytes gunzip(scope *owner, const char *path) {
  scope *work = scope_open(owner);
  gzFile file = gzopen(path, "rbe");
  if (!file) reject(owner, "cannot read %s", path);
  scope_defer(work, close_gzip, file);
  const double most = memory_available() / 3; /* the list grows by half */
  LIST(char) data = {0};
  for (int got = PIECE; got == PIECE;) {
    got = gzread(file, APPEND(owner, data, PIECE), PIECE);
    data.count -= PIECE - (got > 0 ? (size_t)got : 0);
    if ((double)data.count > most)
      reject(owner, "%s unpacks to more than the limit of a third of the memory, %.3g GB", path,
             1e-9 * most);
  }
  int status;
  gzerror(file, &status);
  if (status != Z_OK) reject(owner, "%s: this gzip file is damaged or cut short", path);
  scope_close(work);
  data.items[data.count] = '\0';
  return (bytes){data.items, data.count};
}

contents contents_read(scope *owner, const char *path) {
  const bytes content = file_read(owner, path);
  const bool gzipped = contents_begin(content, "\x1f\x8b\x08", 3);
  return (contents){gzipped ? gunzip(owner, path) : content, gzipped};
}

#define UNPACK "Unpack it first; gzip is the one compression that is read"
#define SHEET "Save the sheet as CSV"
#define RASTER "Convert it with gdal_translate -of netCDF"
#define ARRAY "Load it in Python, and save the values with numpy.save"
#define MAGIC(text) text, sizeof(text) - 1

static const struct {
  size_t offset;
  const char *magic;
  size_t length;
  const char *name, *advice;
} known[] = {
    {0, MAGIC("version https://git-lfs"), "a Git LFS pointer", "Fetch the file with git lfs pull"},
    {0, MAGIC("BZh91AY"), "a bzip2 archive", UNPACK},
    {0, MAGIC("\3757zXZ"), "an xz archive", UNPACK},
    {0, MAGIC("\x28\xb5\x2f\xfd"), "a Zstandard archive", UNPACK},
    {0, MAGIC("7z\xbc\xaf"), "a 7-Zip archive", UNPACK},
    {257, MAGIC("ustar"), "a tar archive", UNPACK},
    {0, MAGIC("PK\3\4"), "a ZIP archive, such as an Excel or OpenDocument sheet",
     SHEET ", or unpack it"},
    {0, MAGIC("\xd0\xcf\x11\xe0"), "an old Excel sheet", SHEET},
    {0, MAGIC("II*\0"), "a TIFF or GeoTIFF image", RASTER},
    {0, MAGIC("II+\0"), "a BigTIFF image", RASTER},
    {0, MAGIC("MM\0*"), "a TIFF or GeoTIFF image", RASTER},
    {0, MAGIC("DSAA"), "a Surfer grid", RASTER},
    {0, MAGIC("DSBB"), "a Surfer grid", RASTER},
    {0, MAGIC("DSRB"), "a Surfer grid", RASTER},
    {0, MAGIC("GRID1.2"), "a part of an ArcInfo binary grid", RASTER},
    {0, MAGIC("\0\0\x27\x0a\xff\xff"), "a part of an ArcInfo binary grid", RASTER},
    {0, MAGIC("north:"), "a GRASS ASCII raster", RASTER},
    {0, MAGIC("GRIB"), "a GRIB file", RASTER},
    {0, MAGIC("\x0e\x03\x13\x01"), "an HDF4 file", "Convert it with h4toh5"},
    {0, MAGIC("\x89PNG"), "a PNG image", ARRAY},
    {0, MAGIC("\xff\xd8\xff\xe0"), "a JPEG image", ARRAY},
    {0, MAGIC("\x80\x04\x95"), "a Python pickle", ARRAY},
    {0, MAGIC("\x80\x05\x95"), "a Python pickle", ARRAY},
    {0, MAGIC("PAR1"), "a Parquet table", "Save it with pandas' to_csv"},
    {0, MAGIC("# vtk DataFile"), "a VTK file", ARRAY},
    {0, MAGIC("<VTKFile"), "a VTK file", ARRAY},
    {0, MAGIC("<?xml"), "XML, such as VTK or StationXML", "Export it as CSV or with numpy.save"},
    {0, MAGIC("<!DOCTYPE"), "a web page", "Download the raw file"},
    {0, MAGIC("GOCAD"), "a GOCAD file", "Give its @@ file as a raw grid with endian = \"big\""},
    {0, MAGIC("NRRD"), "an NRRD file", "Give it as a raw grid with offset, or use numpy.save"},
    {344, MAGIC("n+1"), "a NIfTI image", ARRAY},
    {0, MAGIC("\x93NUMPY"), "a NumPy array", "Save a table with numpy.savetxt"},
    {0, MAGIC("MATLAB "), "a MATLAB file", "Save a table with writematrix"},
    {0, MAGIC("\x89HDF"), "an HDF5 file", "Save a table as CSV"},
    {0, MAGIC("CDF\1"), "a NetCDF or Exodus file", "Save a table as CSV"},
    {0, MAGIC("CDF\2"), "a NetCDF or Exodus file", "Save a table as CSV"},
};

const char *contents_name(bytes content, const char **advice) {
  for (size_t i = 0; i < COUNT_OF(known); i++) {
    if (content.size < known[i].offset + known[i].length ||
        memcmp(content.data + known[i].offset, known[i].magic, known[i].length) != 0)
      continue;
    *advice = known[i].advice;
    return known[i].name;
  }
  return NULL;
}

void contents_reject_known(scope *owner, bytes content, const char *path) {
  const char *advice, *name = contents_name(content, &advice);
  if (name) reject(owner, "%s: this is %s, which is not read here. %s", path, name, advice);
}
