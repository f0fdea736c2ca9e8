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
