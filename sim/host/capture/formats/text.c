#include "sim/host/capture/formats/text.h"

#include "sim/base/text_file.h"

/* How many lines are looked at to tell the format, and to tell candump's two short clocks apart. */
#define LINES_TRIED 1000
#define UNTIMED_STEP NS_PER_US

struct text_capture {
    struct reader *reader;
    struct text_file *file;
    bool is_asc, has_deltas;
    struct asc asc;
    time_ns sum; /* of the deltas */
};

struct votes {
    size_t candump, asc;
    size_t doubtful, backwards; /* of candump's short times */
    time_ns last;
};

static void vote(struct votes *votes, struct words *words)
{
    struct line line = {0};
    votes->asc += asc_parse(&(struct asc){0}, words, &line) != LINE_BAD;
    words->next = 0;
    line = (struct line){0};
    if (candump_parse(words, &line) < LINE_FRAME)
        return;
    votes->candump++;
    if (line.clock == CLOCK_DOUBTFUL) {
        votes->doubtful++;
        votes->backwards += line.time < votes->last;
        votes->last = line.time;
    }
}

static bool choose_format(struct text_capture *capture, struct error *error)
{
    struct text_position start = text_file_tell(capture->file);
    struct votes votes = {0};
    size_t filled = 0;
    char *text;
    while (filled < LINES_TRIED && text_file_read(capture->file, &text, error) == TEXT_LINE) {
        struct words words;
        words_split(&words, text);
        filled += words.count > 0;
        vote(&votes, &words);
    }
    text_file_seek(capture->file, start);
    capture->is_asc = votes.asc > votes.candump;
    /* A running clock goes back only by accident, and deltas do so all the time. */
    capture->has_deltas = 16 * votes.backwards > votes.doubtful;
    return filled == 0 || votes.asc + votes.candump > 0 ||
           error_set(error,
                     "%s:1: this is no frame, and no line after it is; give a capture by "
                     "candump, or Vector ASC, pcap or pcapng",
                     capture->reader->path);
}

static void keep_time(struct text_capture *capture, const struct line *line)
{
    if (line->clock == CLOCK_RUNNING || (line->clock == CLOCK_DOUBTFUL && !capture->has_deltas)) {
        reader_set_time(capture->reader, line->time);
        return;
    }
    capture->reader->summary->untimed |= line->clock == CLOCK_NONE;
    time_ns delta = line->clock == CLOCK_NONE ? UNTIMED_STEP : line->time;
    capture->sum = time_earlier(capture->sum + delta, READER_TIME_MAX);
    reader_set_time(capture->reader, capture->sum);
}

static void read_line(struct text_capture *capture, char *text)
{
    struct reader *reader = capture->reader;
    struct words words;
    words_split(&words, text);
    if (words.count == 0)
        return;
    struct line line = {0};
    enum line_kind kind =
        capture->is_asc ? asc_parse(&capture->asc, &words, &line) : candump_parse(&words, &line);

    if (!text_file_line_was_ended(capture->file) && (kind == LINE_BAD || line.open_ended)) {
        reader_warn(reader, WARN_CUT_FILE, "the capture is truncated in this line; it is left out");
        return;
    }
    if (kind == LINE_BAD) {
        reader_mistake(reader, "this line is no frame; mend it to look like '%s', or delete it",
                       capture->is_asc ? "0.100000 1 701 Rx d 1 7F" : "(1.100000) can0 701#7F");
        return;
    }
    if (kind != LINE_OTHER)
        keep_time(capture, &line);
    else if (line.clock == CLOCK_DELTA)
        capture->sum = time_earlier(capture->sum + line.time, READER_TIME_MAX);
    if (kind == LINE_FRAME)
        reader_emit_can(reader, line.wire, &line.msg);
    else if (kind == LINE_FD_FRAME)
        reader_skip_fd(reader);
}

static bool read_lines(struct text_capture *capture, struct error *error)
{
    struct reader *reader = capture->reader;
    enum text_result result = TEXT_END;
    char *text;
    while (!reader->stopped &&
           (result = text_file_read(capture->file, &text, error)) == TEXT_LINE) {
        reader->place = text_file_line_number(capture->file);
        read_line(capture, text);
        reader_progress(reader, text_file_tell(capture->file).offset);
    }
    if (result != TEXT_ERROR)
        return true;
    if (reader->summary->events == 0)
        return false;
    reader->summary->mistakes++;
    reporter_say(reader->reporter, "%s", error->text);
    return true;
}

bool text_read(struct reader *reader, struct error *error)
{
    struct text_capture capture = {.reader = reader, .file = text_file_open(reader->path, error)};
    if (!capture.file)
        return false;
    reader->summary->place_name = "line";
    bool read = choose_format(&capture, error) && read_lines(&capture, error);
    text_file_close(capture.file);
    return read;
}
