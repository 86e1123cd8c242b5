#include "mesh/gmsh.h"

#include "base/linear.h"

#include "base/keymap.h"
#include "base/text.h"
#include "input/contents.h"
#include "mesh/gmsh_input.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TAGS = 64 }; /* physical groups that one element belongs to */

/* A set of physical groups is a chain: the set before it, then a dimension and a tag. */
enum { SET_BEFORE, SET_DIMENSION, SET_TAG, SET_WIDTH };

typedef struct {
  gmsh_input in;
  soup *out;
  int version; /* 22, 40 or 41 */
  keymap node_tags, sets;
  keymap entities, groups; /* by dimension and tag */
  LIST(uint32_t) entity_sets;
  LIST(const char *) group_names;
  keymap listed; /* version 2's elements, by type and corners */
} reader;

static uint32_t with_group(reader *file, uint32_t set, int64_t dimension, int64_t tag) {
  size_t depth = 0;
  for (uint32_t at = set; at;
       at = (uint32_t)file->sets.keys.items[(at - 1) * (size_t)SET_WIDTH + SET_BEFORE])
    if (++depth == MOST_TAGS)
      gmsh_reject(&file->in, "an element is in more than %d physical groups", MOST_TAGS);
  const int64_t key[SET_WIDTH] = {set, dimension, llabs(tag)}; /* the sign is an orientation */
  return tag ? (uint32_t)keymap_add(&file->sets, key) + 1 : set;
}

static void read_format(reader *file) {
  gmsh_input *in = &file->in;
  const double version = gmsh_real(in);
  file->version = version >= 2 && version < 3 ? 22 : version == 4 ? 40 : version == 4.1 ? 41 : 0;
  if (!file->version)
    gmsh_reject(in, "version %g is not supported; save the mesh as 4.1 or 2.2", version);
  const bool binary = gmsh_int(in) != 0;
  const int64_t size = gmsh_int(in);
  if (binary && size != 8 && (size != 4 || file->version != 41))
    gmsh_reject(in, "a data size of %" PRId64 " is not supported", size);
  in->size_bytes = binary ? (size_t)size : 0;
  if (!binary) return;
  gmsh_next_line(in);
  in->has_binary = in->binary = true;
  const int64_t one = gmsh_int(in);
  in->swapped = one != 1;
  if (one != 1 && one != 1 << 24) gmsh_reject(in, "the byte-order mark is %" PRId64 ", not 1", one);
}

static void read_names(reader *file) {
  file->in.binary = false;
  for (size_t left = gmsh_count(&file->in, gmsh_int(&file->in)); left > 0; left--) {
    int64_t key[2];
    key[0] = gmsh_int(&file->in);
    key[1] = gmsh_int(&file->in);
    const char *name = gmsh_quoted(&file->in);
    if (keymap_add(&file->groups, key) == file->group_names.count)
      *APPEND(file->in.owner, file->group_names, 1) = name;
  }
}

static void skip_ints(gmsh_input *in, size_t each) {
  for (size_t left = each * gmsh_count(in, gmsh_size(in)); left > 0; left--) gmsh_int(in);
}

static void read_entity(reader *file, int64_t dimension, bool partitioned) {
  gmsh_input *in = &file->in;
  const int64_t key[2] = {dimension, gmsh_int(in)};
  bool inherits =
      true; /* the seam between partitions carries its parent's groups, but is not in them */
  if (partitioned) {
    inherits = gmsh_int(in) == dimension;
    gmsh_int(in);
    skip_ints(in, 1);
  }
  for (int i = dimension == 0 && file->version == 41 ? 3 : 6; i > 0; i--) gmsh_real(in);
  uint32_t set = 0;
  for (size_t left = gmsh_count(in, gmsh_size(in)); left > 0; left--) {
    const int64_t tag = gmsh_int(in);
    if (inherits) set = with_group(file, set, dimension, tag);
  }
  if (dimension > 0) skip_ints(in, 1);
  if (keymap_add(&file->entities, key) == file->entity_sets.count)
    *APPEND(in->owner, file->entity_sets, 1) = set;
}

static void read_entities(reader *file, bool partitioned) {
  gmsh_input *in = &file->in;
  if (partitioned) {
    gmsh_size(in);
    skip_ints(in, 2);
  }
  size_t counts[4];
  for (size_t d = 0; d < 4; d++) counts[d] = gmsh_count(in, gmsh_size(in));
  for (int64_t d = 0; d < 4; d++)
    for (size_t i = 0; i < counts[d]; i++) read_entity(file, d, partitioned);
}

static int64_t read_tag(reader *file) {
  return file->version == 41 ? gmsh_size(&file->in) : gmsh_int(&file->in);
}

static void read_node_tag(reader *file) {
  const int64_t tag = read_tag(file);
  const size_t known = file->node_tags.count;
  if (keymap_add(&file->node_tags, &tag) != known)
    gmsh_reject(&file->in, "node %" PRId64 " is listed twice", tag);
}

static void read_position(reader *file, int64_t parameters) {
  for (int i = 0; i < 3; i++) {
    const double x = gmsh_real(&file->in);
    if (!(fabs(x) < 1e100)) gmsh_reject(&file->in, "a node has the coordinate %g", x);
    *APPEND(file->out->owner, file->out->coordinates, 1) = x;
  }
  for (; parameters > 0; parameters--) gmsh_real(&file->in);
}

/* Version 2 gives its counts as text, even in a binary file. */
static size_t read_text_count(reader *file) {
  file->in.binary = false;
  const size_t count = gmsh_count(&file->in, gmsh_int(&file->in));
  gmsh_next_line(&file->in);
  file->in.binary = file->in.has_binary;
  return count;
}

static void read_nodes_2(reader *file, bool parametric) {
  for (size_t left = read_text_count(file); left > 0; left--) {
    read_node_tag(file);
    read_position(file, 0);
    if (!parametric) continue;
    const int64_t dimension = gmsh_int(&file->in);
    gmsh_int(&file->in);
    for (int64_t i = 0; i < dimension && dimension < 3; i++) gmsh_real(&file->in);
  }
}

typedef struct {
  int64_t entity[2],
      kind; /* `kind` says whether nodes are parametric, or which type elements have */
  size_t count;
} block;

static size_t read_block_count(reader *file) {
  const size_t blocks = gmsh_count(&file->in, gmsh_size(&file->in));
  for (int i = file->version == 41 ? 3 : 1; i > 0; i--) gmsh_size(&file->in);
  return blocks;
}

static block read_block(reader *file) {
  block head;
  head.entity[file->version == 40] = gmsh_int(&file->in);
  head.entity[file->version != 40] = gmsh_int(&file->in);
  head.kind = gmsh_int(&file->in);
  head.count = gmsh_count(&file->in, gmsh_size(&file->in));
  return head;
}

static void read_nodes_4(reader *file) {
  for (size_t left = read_block_count(file); left > 0; left--) {
    const block head = read_block(file);
    for (size_t i = 0; i < head.count && file->version == 41; i++) read_node_tag(file);
    for (size_t i = 0; i < head.count; i++) {
      if (file->version == 40) read_node_tag(file);
      read_position(file, head.kind ? head.entity[0] : 0);
    }
  }
}

static const soup_type *known_type(const reader *file, int64_t number) {
  const soup_type *type = soup_type_numbered(number);
  if (!type)
    gmsh_reject(&file->in,
                "element type %" PRId64
                " is not supported; remesh with Mesh.ElementOrder from 1 to 4",
                number);
  return type;
}

static soup_element *read_element(reader *file, const soup_type *type, int64_t label) {
  soup *out = file->out;
  soup_element *new = APPEND(out->owner, out->elements, 1);
  *new = (soup_element){type, label, out->element_nodes.count, 0};
  for (size_t i = 0; i < type->nodes; i++) {
    const int64_t tag = read_tag(file);
    const size_t node = keymap_find(&file->node_tags, &tag);
    if (node == KEYMAP_ABSENT)
      gmsh_reject(&file->in, "element %" PRId64 " has node %" PRId64 ", which is not listed", label,
                  tag);
    *APPEND(out->owner, out->element_nodes, 1) = (int64_t)node;
  }
  return new;
}

/* Version 2 lists an element once for each physical group that it is in. */
static void read_element_2(reader *file, const soup_type *type, int64_t label, size_t tag_count) {
  int64_t physical = 0, key[1 + MAX_CORNERS] = {type->number};
  for (size_t i = 0; i < tag_count; i++) {
    const int64_t tag = gmsh_int(&file->in);
    physical = i == 0 ? tag : physical;
  }
  soup *out = file->out;
  const size_t first_node = read_element(file, type, label)->first_node;
  memcpy(key + 1, out->element_nodes.items + first_node, type->kind->corners * sizeof *key);
  sort_integers(key + 1, type->kind->corners);
  const size_t known = file->listed.count, number = keymap_add(&file->listed, key);
  if (number < known) out->elements.count--, out->element_nodes.count = first_node;
  soup_element *kept = &out->elements.items[number];
  kept->tags = with_group(file, kept->tags, (int64_t)type->kind->dimension, physical);
}

static void read_elements_2(reader *file) {
  gmsh_input *in = &file->in;
  for (size_t left = read_text_count(file); left > 0;) {
    const int64_t label = in->binary ? 0 : gmsh_int(in);
    const soup_type *type = known_type(file, gmsh_int(in));
    const size_t run = in->binary ? gmsh_count(in, gmsh_int(in)) : 1,
                 tag_count = gmsh_count(in, gmsh_int(in));
    if (run > left)
      gmsh_reject(in, "a run of %zu elements follows, but only %zu are left", run, left);
    for (size_t i = 0; i < run; i++, left--)
      read_element_2(file, type, in->binary ? gmsh_int(in) : label, tag_count);
  }
}

static void read_elements_4(reader *file) {
  for (size_t left = read_block_count(file); left > 0; left--) {
    const block head = read_block(file);
    const soup_type *type = known_type(file, head.kind);
    const size_t entity = keymap_find(&file->entities, head.entity);
    for (size_t i = 0; i < head.count; i++)
      read_element(file, type, read_tag(file))->tags =
          entity == KEYMAP_ABSENT ? 0 : file->entity_sets.items[entity];
  }
}

/* Returns false unless the link's nodes are copies by one translation that fits the others. */
static bool read_link(reader *file) {
  gmsh_input *in = &file->in;
  for (int i = 0; i < 3; i++) gmsh_int(in);
  size_t affine = file->version == 41 ? gmsh_count(in, gmsh_size(in)) : 0;
  if (file->version < 41 && strncmp(in->at + strspn(in->at, " \t\r\n"), "Affine", 6) == 0 &&
      *gmsh_word(in))
    affine = 16;
  for (; affine > 0; affine--) gmsh_real(in);
  double first[MAX_DIMENSION] = {0}, shift[MAX_DIMENSION];
  bool translates = true;
  const size_t count = gmsh_count(in, read_tag(file));
  for (size_t pair = 0; pair < count; pair++) {
    const int64_t copy = read_tag(file), original = read_tag(file);
    const size_t to = keymap_find(&file->node_tags, &copy),
                 from = keymap_find(&file->node_tags, &original);
    if (to == KEYMAP_ABSENT || from == KEYMAP_ABSENT) continue; /* no saved element has it */
    const double *x = file->out->coordinates.items;
    for (size_t axis = 0; axis < 3; axis++) shift[axis] = x[3 * to + axis] - x[3 * from + axis];
    if (linear_dot(3, first, first) == 0) memcpy(first, shift, sizeof first);
    translates &= linear_distance(3, shift, first) <= 1e-6 * sqrt(linear_dot(3, first, first));
  }
  /* A lone point says nothing, and edges may be copied along two translations at once. */
  if (translates && count > 1 && linear_dot(3, first, first) > 0)
    periods_add(&file->out->repeats, first);
  return translates;
}

static void read_periodic(reader *file) {
  gmsh_input *in = &file->in;
  bool translates = true;
  in->binary &= file->version == 41;
  if (!in->binary && in->at[strspn(in->at, " \t\r\n")] == '$') return;
  for (size_t left = gmsh_count(in, read_tag(file)); left > 0; left--)
    translates &= read_link(file);
  if (translates) return;
  file->out->repeats.count = 0;
  warning(in->owner,
          "%s: $Periodic has a rotation, and only translations are joined, so those faces are "
          "boundaries",
          in->name);
}

static void read_section(reader *file, const char *name) {
  gmsh_input *in = &file->in;
  const char *closing = scope_format(in->owner, "$End%s", name + 1);
  const bool old = file->version == 22;
  in->section = name;
  gmsh_next_line(in);
  in->binary = in->has_binary;
  if (strcmp(name, "$MeshFormat") == 0 && !file->version) read_format(file);
  else if (strcmp(name, "$PhysicalNames") == 0) read_names(file);
  else if (strcmp(name, "$Entities") == 0 && file->version >= 40) read_entities(file, false);
  else if (strcmp(name, "$PartitionedEntities") == 0 && file->version >= 40)
    read_entities(file, true);
  else if (strcmp(name, "$Nodes") == 0 && file->version)
    old ? read_nodes_2(file, false) : read_nodes_4(file);
  else if (strcmp(name, "$ParametricNodes") == 0 && old) read_nodes_2(file, true);
  else if (strcmp(name, "$Elements") == 0 && file->version)
    old ? read_elements_2(file) : read_elements_4(file);
  else if (strcmp(name, "$Periodic") == 0 && file->version &&
           !(file->version == 40 && in->has_binary))
    read_periodic(file);
  else {
    const char *end = memmem(in->at, (size_t)(in->end - in->at), closing, strlen(closing));
    if (!end) gmsh_reject(in, "%s is missing", closing);
    in->at = end;
    if (strcmp(name, "$Periodic") == 0)
      warning(in->owner,
              "%s: $Periodic is not read from binary files of version 4.0, so those faces are "
              "boundaries",
              in->name);
  }
  in->binary = false;
  const char *word = gmsh_word(in);
  if (strcmp(word, closing) != 0)
    gmsh_reject(in, "expected %s, not \"%s\"; is a count wrong?", closing, word);
}

static void describe_sets(const reader *file) {
  for (size_t set = 1; set <= file->sets.count; set++) {
    json *members = json_add_list(file->out->tag_sets, NULL);
    for (size_t at = set; at;) {
      const int64_t *link = file->sets.keys.items + (at - 1) * SET_WIDTH;
      const size_t group = keymap_find(&file->groups, link + SET_DIMENSION);
      json *member = json_add_object(members, NULL);
      json_add_number(member, "dimension", (double)link[SET_DIMENSION]);
      json_add_text(member, "tag", scope_format(file->in.owner, "%" PRId64, link[SET_TAG]));
      if (group != KEYMAP_ABSENT) json_add_text(member, "name", file->group_names.items[group]);
      at = (size_t)link[SET_BEFORE];
    }
  }
}

static void reject_other_formats(scope *owner, bytes content, const char *name) {
  static const char *const starts[][2] = {
      {"(0 ", "an ANSYS Fluent mesh"},
      {"(1 ", "an ANSYS Fluent mesh, which is meshio's default for .msh"},
      {"(2 ", "an ANSYS Fluent mesh"},
      {"*Heading", "an Abaqus mesh"},
      {"*HEADING", "an Abaqus mesh"},
      {"solid ", "an STL surface"},
      {"MeshVersionFormatted", "a Medit mesh"},
      {"NDIME", "an SU2 mesh"},
      {"MFEM ", "an MFEM mesh"}};
  const char *advice, *what = contents_name(content, &advice);
  for (size_t i = 0; i < COUNT_OF(starts); i++)
    if (contents_begin(content, starts[i][0], strlen(starts[i][0]))) what = starts[i][1];
  if (what)
    reject(
        owner,
        "%s: this is not a Gmsh mesh, but %s. Convert it with Gmsh, or write it from meshio with "
        "file_format=\"gmsh22\"",
        name, what);
  if (contents_begin(content, "$NOD", 4))
    reject(owner, "%s: version 1 of the MSH format is not supported; save the mesh as 4.1 or 2.2",
           name);
}

soup *gmsh_parse(scope *owner, bytes content, const char *name) {
  reject_other_formats(owner, content, name);
  soup *out = soup_create(owner, name);
  scope *work = scope_open(owner);
  if (content.size >= 2 && (content.data[0] != '$' || !content.data[1])) {
    content.data = text_decode(work, content, name);
    content.size = strlen(content.data);
  }
  reader file = {.in = {.owner = work,
                        .name = name,
                        .section = "the header",
                        .start = content.data,
                        .at = content.data,
                        .end = content.data + content.size},
                 .out = out,
                 .node_tags = keymap_make(work, 1, 0),
                 .sets = keymap_make(work, SET_WIDTH, 0),
                 .entities = keymap_make(work, 2, 0),
                 .groups = keymap_make(work, 2, 0),
                 .listed = keymap_make(work, 1 + MAX_CORNERS, 0)};
  for (const char *word; *(word = gmsh_word(&file.in));) {
    if (*word == '$') read_section(&file, word);
    else if (!file.version) break;
  }
  if (!file.version)
    reject(owner,
           "%s: this is not a Gmsh mesh: it has no $MeshFormat. Mesh a .geo script with gmsh first",
           name);
  if (file.group_names.count && !file.sets.count && file.version == 22)
    warning(
        owner,
        "%s: it names physical groups, but no element is in one. Mesh.SaveAll does that in format "
        "2.2; turn it off, or save as 4.1",
        name);
  describe_sets(&file);
  scope_close(work);
  return out;
}
