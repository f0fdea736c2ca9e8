#include "waveforms/table/words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/memory.h"

bool word_in(const char *word, const char *list)
{
    size_t length = strlen(word);
    while (*list) {
        size_t span = strcspn(list, " ");
        if (span == length && strncasecmp(word, list, length) == 0)
            return true;
        list += span + (list[span] == ' ');
    }
    return false;
}

bool word_copy(char *to, size_t size, const char *from, size_t length)
{
    bool fits = length < size;
    if (!fits) {
        length = size - 1;
        while (length > 0 && (from[length] & 0xC0) == 0x80)
            length--; /* not in the middle of a character */
    }
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)from[i];
        bool is_wide_bracket =
            length - i >= 3 && (strncmp(from + i, "（", 3) == 0 || strncmp(from + i, "）", 3) == 0);
        if (is_wide_bracket) {
            i += 2;
            byte = from[i] == "（"[2] ? '(' : ')';
        }
        *to++ = (char)(byte < ' ' ? ' ' : byte);
    }
    *to = '\0';
    return fits;
}

char *word_strip(char *text, const char *characters)
{
    text += strspn(text, characters);
    size_t length = strlen(text);
    while (length > 0 && strchr(characters, text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\f';
}

static bool is_no_break_space(const char *text)
{
    return text[0] == '\xC2' && text[1] == '\xA0';
}

char *word_trim(char *text)
{
    while (is_blank(*text) || is_no_break_space(text))
        text += is_blank(*text) ? 1 : 2;
    char *end = text + strlen(text);
    while (end > text && (is_blank(end[-1]) || (end - text > 1 && is_no_break_space(end - 2))))
        end -= is_blank(end[-1]) ? 1 : 2;
    *end = '\0';
    return text;
}

const char *path_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

char *path_sibling(const char *path, const char *extension)
{
    char *sibling;
    int stem = (int)(strlen(path) - strlen(path_extension(path)));
    if (asprintf(&sibling, "%.*s%s", stem, path, extension) < 0) {
        memory_note_failure();
        return NULL;
    }
    /* Each bit of `capitals` is a letter's case. The last round is back at none. */
    for (unsigned capitals = 1; capitals <= 8 && access(sibling, F_OK) != 0; capitals++)
        for (int i = 0; i < 3; i++)
            sibling[stem + i] = (char)(capitals >> i & 1 ? toupper(extension[i]) : extension[i]);
    return sibling;
}
