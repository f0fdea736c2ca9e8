#include "waveforms/table/cells.h"

#include <string.h>

#include "waveforms/table/words.h"

/* Removes the quotes of the cell at `text`, and returns where the text after them begins. */
static char *unquote(char *text)
{
    char *from = text + 1, *to = text;
    for (; *from && (*from != '"' || from[1] == '"'); from++) {
        from += *from == '"';
        *to++ = *from;
    }
    from += *from == '"';
    memset(to, ' ', (size_t)(from - to));
    return from;
}

size_t cells_split(char *line, char separator, char **cells, size_t most)
{
    bool by_space = separator == ' ';
    size_t count = 0;
    for (bool more = true; more && count < most;) {
        while (*line == ' ' || (by_space && *line == '\t'))
            line++;
        if (by_space && *line == '\0')
            break;
        char *end = *line == '"' ? unquote(line) : line;
        end = by_space ? end + strcspn(end, " \t") : strchrnul(end, separator);
        more = *end != '\0';
        *end = '\0';
        /* Most cells need no trimming, and a long file has millions. */
        bool is_bare = end > line && is_digit(end[-1]) && (is_digit(*line) || *line == '-');
        cells[count++] = is_bare ? line : word_trim(line);
        line = end + 1;
    }
    return count;
}

static bool is_edge(char c)
{
    return c == '\0' || strchr(",;\t|", c);
}

enum quoting cells_quoting(const char *line, bool begins_inside)
{
    bool inside = begins_inside;
    for (const char *at = line; (at = strchr(at, '"')); at++) {
        if (!inside) {
            const char *start = at;
            while (start > line && start[-1] == ' ')
                start--;
            inside = start == line || is_edge(start[-1]);
        } else if (at[1] == '"') {
            at++;
        } else if (is_edge(at[1 + strspn(at + 1, " ")])) {
            inside = false;
        } else {
            return QUOTE_STRAY;
        }
    }
    return inside ? QUOTE_OPEN : QUOTES_CLOSED;
}
