#include "insight/sim/plot.h"

#include <math.h>

/* In pixels. The curves lie between LEFT, RIGHT, TOP and BOTTOM, and the legend beside them. */
enum { WIDTH = 1000, LEFT = 70, RIGHT = 790, TOP = 56, BOTTOM = 636, FOOT = 60 };
enum { INSET = 20, LEGEND_LEFT = 815, LEGEND_ROW = 24, LEGEND_SAMPLE = 44 };
enum { DIGIT_WIDTH = 8, GRID_LINES_MAX = 10, TITLE_BYTES_MAX = 70 };

typedef struct {
    const Sweep *sweep;
    Buffer *out;
    size_t columns[SWEEP_CAPACITIES_MAX]; /* by rising capacity */
    size_t rows[SWEEP_POLICIES_MAX];      /* from most misses to fewest, as the curves lie */
    double step;                          /* between grid lines, in percent */
    int lowest_line, highest_line;        /* in steps */
} Plot;

/* ---- Scales ---- */

static void order_by(const double *values, size_t count, size_t *order) {
    for (size_t i = 0; i < count; i++) {
        size_t place = i;
        for (; place && values[order[place - 1]] > values[i]; place--) {
            order[place] = order[place - 1];
        }
        order[place] = i;
    }
}

static void choose_scales(Plot *plot) {
    static const double steps[] = {0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10};
    const Sweep *sweep = plot->sweep;
    double capacities[SWEEP_CAPACITIES_MAX] = {0};
    double merits[SWEEP_POLICIES_MAX] = {0};
    double low = 100, high = 0;
    for (size_t column = 0; column < sweep->capacity_count; column++) {
        capacities[column] = (double)sweep->capacities[column];
        for (size_t row = 0; row < sweep->contender_count; row++) {
            double percent = 100 * sweep_miss_ratio(sweep, row, column);
            merits[row] -= percent;
            low = fmin(low, percent);
            high = fmax(high, percent);
        }
    }
    order_by(capacities, sweep->capacity_count, plot->columns);
    order_by(merits, sweep->contender_count, plot->rows);

    size_t i = 0;
    while (i + 1 < COUNT_OF(steps) && (high - low) / steps[i] > GRID_LINES_MAX) i++;
    plot->step = steps[i];
    plot->lowest_line = (int)floor(low / plot->step);
    plot->highest_line = (int)ceil(high / plot->step);
    if (plot->highest_line > plot->lowest_line) return;
    plot->lowest_line = plot->lowest_line ? plot->lowest_line - 1 : 0;
    plot->highest_line = plot->lowest_line + 1;
}

static double x_of(const Plot *plot, size_t column) {
    const uint64_t *capacities = plot->sweep->capacities;
    double least = (double)capacities[plot->columns[0]];
    double most = (double)capacities[plot->columns[plot->sweep->capacity_count - 1]];
    double share = most > least ? log((double)capacities[column] / least) / log(most / least) : 0.5;
    return LEFT + INSET + share * (RIGHT - LEFT - 2 * INSET);
}

static double y_of(const Plot *plot, double percent) {
    double lines = percent / plot->step - plot->lowest_line;
    return BOTTOM - lines / (plot->highest_line - plot->lowest_line) * (BOTTOM - TOP);
}

/* ---- The frame ---- */

/* A file name may hold any bytes, and XML may not. */
static void draw_title(Buffer *out, const char *trace_name) {
    buffer_printf(out, "<text x='%d' y='32' font-size='18'>Miss ratio: ", LEFT);
    for (size_t i = 0; trace_name[i] && i < TITLE_BYTES_MAX; i++) {
        char byte = trace_name[i];
        if (byte == '<' || byte == '>' || byte == '&') {
            buffer_printf(out, "&#%d;", byte);
        } else {
            buffer_printf(out, "%c", byte >= ' ' && byte <= '~' ? byte : '?');
        }
    }
    buffer_append(out, SLICE("</text>\n"));
}

static void draw_ratio_axis(const Plot *plot) {
    for (int line = plot->lowest_line; line <= plot->highest_line; line++) {
        double y = y_of(plot, line * plot->step);
        buffer_printf(plot->out,
                      "<path d='M%d %.1fH%d' stroke='#ddd'/>"
                      "<text x='%d' y='%.1f' text-anchor='end'>%g%%</text>\n",
                      LEFT, y, RIGHT, LEFT - 8, y + 4, line * plot->step);
    }
}

static void draw_capacity_axis(const Plot *plot) {
    Buffer label = {.heap = plot->out->heap};
    double free_from = 0; /* a label that would run into the one before is left out */
    for (size_t i = 0; i < plot->sweep->capacity_count; i++) {
        label.length = 0;
        sweep_write_capacity(plot->sweep, plot->columns[i], &label);
        double x = x_of(plot, plot->columns[i]);
        double half_width = (double)(label.length + 1) * DIGIT_WIDTH / 2;
        if (x - half_width < free_from) continue;
        free_from = x + half_width;
        buffer_printf(plot->out,
                      "<path d='M%.1f %dV%d' stroke='#ddd'/>"
                      "<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n",
                      x, TOP, BOTTOM, x, BOTTOM + 20, buffer_text(&label));
    }
    buffer_release(&label);
    buffer_printf(
        plot->out, "<text x='%d' y='%d' text-anchor='middle'>Capacity in %s (log scale)</text>\n",
        (LEFT + RIGHT) / 2, BOTTOM + 44, plot->sweep->rules.unit == UNIT_KEYS ? "keys" : "bytes");
}

/* ---- The curves ---- */

typedef struct {
    const char *colour;
    const char *dashes;
    const char *marker; /* a path, relative to its centre */
} Pen;

/* Curves that share a colour differ in both dashes and marker. */
static Pen pen_of(const Sweep *sweep, size_t row) {
    static const char *const colours[] = {"#0072b2", "#e69f00", "#009e73", "#d62728",
                                          "#8e44ad", "#4bb5e8", "#8c564b", "#e377c2"};
    static const char *const dashes[] = {"none", "7 3", "2 3", "9 3 2 3"};
    static const char *const markers[] = {"m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z",
                                          "m-3-3h6v6h-6z", "m0-4.5l4 7.5h-8z",
                                          "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z", "m0 4.5l4-7.5h-8z"};
    if (!sweep->contenders[row].algorithm) return (Pen){"#000", "12 5", markers[0]};
    return (Pen){colours[row % COUNT_OF(colours)],
                 dashes[row / COUNT_OF(colours) % COUNT_OF(dashes)],
                 markers[row % COUNT_OF(markers)]};
}

/* Writes `before`, the point and `after` for each point of a curve. */
static void write_points(const Plot *plot, size_t row, const char *before, const char *after) {
    for (size_t i = 0; i < plot->sweep->capacity_count; i++) {
        size_t column = plot->columns[i];
        buffer_printf(plot->out, "%s%.1f %.1f%s", before, x_of(plot, column),
                      y_of(plot, 100 * sweep_miss_ratio(plot->sweep, row, column)), after);
    }
}

/* A curve and its line of the legend are one group, so that pointing at either picks out both. */
static void draw_curve(const Plot *plot, size_t position) {
    Buffer *out = plot->out;
    size_t row = plot->rows[position];
    const char *name = plot->sweep->contenders[row].name;
    Pen pen = pen_of(plot->sweep, row);
    size_t y = TOP + 8 + position * LEGEND_ROW;
    buffer_printf(out,
                  "<g class='curve'><title>%s</title>\n"
                  "<g fill='none' stroke='%s' stroke-dasharray='%s'><path d='M%d %zuh%d'/>"
                  "<polyline points='",
                  name, pen.colour, pen.dashes, LEGEND_LEFT, y, LEGEND_SAMPLE);
    write_points(plot, row, "", " ");
    buffer_printf(out, "'/></g>\n<path fill='%s' d='M%d %zu%s", pen.colour,
                  LEGEND_LEFT + LEGEND_SAMPLE / 2, y, pen.marker);
    write_points(plot, row, "M", pen.marker);
    buffer_printf(out, "'/>\n<text x='%d' y='%zu'>%s</text></g>\n", LEGEND_LEFT + LEGEND_SAMPLE + 8,
                  y + 4, name);
}

void plot_svg(const Sweep *sweep, const char *trace_name, Buffer *out) {
    Plot plot = {.sweep = sweep, .out = out};
    choose_scales(&plot);
    size_t legend_bottom = TOP + sweep->contender_count * LEGEND_ROW;
    size_t height = (legend_bottom > BOTTOM ? legend_bottom : BOTTOM) + FOOT;
    buffer_printf(out,
                  "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%zu' "
                  "viewBox='0 0 %d %zu' font-family='sans-serif' font-size='13' fill='#222'>\n"
                  "<style>.curves:hover .curve:not(:hover) { opacity: 0.15 }</style>\n"
                  "<rect width='100%%' height='100%%' fill='#fff'/>\n",
                  WIDTH, height, WIDTH, height);
    draw_title(out, trace_name);
    draw_ratio_axis(&plot);
    draw_capacity_axis(&plot);
    buffer_append(out, SLICE("<g class='curves' stroke-width='1.6'>\n"));
    for (size_t i = 0; i < sweep->contender_count; i++) draw_curve(&plot, i);
    buffer_append(out, SLICE("</g>\n</svg>\n"));
}
