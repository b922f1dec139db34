package org.wazn.lucene;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.UnaryOperator;

/** Remembers recent tokens' terms at one level. A hit takes no lock and allocates nothing. */
final class TermCache {
  private static final int FEWEST_SLOTS = 1 << 14;
  private static final int MOST_SLOTS = 1 << 20;
  private static final int LONGEST_KEPT = 40;
  private static final String NO_WORD = " ";

  private final UnaryOperator<String> compute;
  private volatile Page page = new Page(FEWEST_SLOTS);

  /** A stretch of space-separated terms, which its reader reuses from token to token. */
  static final class Terms {
    char[] text;
    int start;
    int end;

    boolean isWord() {
      return start == end || text[start] != ' ';
    }
  }

  /** {@code compute} gives null for a token that is no word. */
  TermCache(UnaryOperator<String> compute) {
    this.compute = compute;
  }

  void find(char[] token, int length, Terms found) {
    int hash = 0;
    for (int at = 0; at < length; at++) {
      hash = (hash + token[at]) * 0x9e3779b1;
    }
    hash ^= hash >>> 15;
    if (!page.find(hash, token, length, found)) {
      String word = new String(token, 0, length);
      String terms = compute.apply(word);
      found.text = (terms == null ? NO_WORD : terms).toCharArray();
      found.start = 0;
      found.end = found.text.length;
      if (length <= LONGEST_KEPT) {
        keep(hash, word, found.text);
      }
    }
  }

  private synchronized void keep(int hash, String token, char[] terms) {
    if (!page.hasRoom(token.length() + terms.length)) {
      page = new Page(Math.min(4 * page.slots.length(), MOST_SLOTS));
    }
    page.add(hash, token, terms);
  }

  /**
   * Entries lie in one array in the order they came: two lengths, the token, and its terms. Common
   * words come early, so they share the processor's cache lines, as separate objects would not.
   */
  private static final class Page {
    private static final int CHARS_PER_SLOT = 8;
    private static final int HEADER = 2;
    private static final int MOST_PROBES = 32;

    /** These bits of a slot say where its entry starts. The rest are the hash's. */
    private static final int PLACE = MOST_SLOTS * CHARS_PER_SLOT - 1;

    private final AtomicIntegerArray slots;
    private final char[] text;
    private int entries;
    private int used = 1;

    Page(int size) {
      slots = new AtomicIntegerArray(size);
      text = new char[size * CHARS_PER_SLOT];
    }

    boolean find(int hash, char[] token, int length, Terms found) {
      for (int probe = 0; probe < MOST_PROBES; probe++) {
        int slot = slots.getAcquire(hash + probe & slots.length() - 1);
        if (slot == 0) {
          break;
        }
        int at = slot & PLACE;
        int termsStart = at + HEADER + length;
        if (((slot ^ hash) & ~PLACE) == 0
            && text[at] == length
            && Arrays.equals(text, at + HEADER, termsStart, token, 0, length)) {
          found.text = text;
          found.start = termsStart;
          found.end = termsStart + text[at + 1];
          return true;
        }
      }
      return false;
    }

    boolean hasRoom(int chars) {
      return entries < slots.length() / 2 && used + HEADER + chars <= text.length;
    }

    void add(int hash, String token, char[] terms) {
      for (int probe = 0; probe < MOST_PROBES; probe++) {
        int slot = hash + probe & slots.length() - 1;
        if (slots.get(slot) == 0) {
          text[used] = (char) token.length();
          text[used + 1] = (char) terms.length;
          token.getChars(0, token.length(), text, used + HEADER);
          System.arraycopy(terms, 0, text, used + HEADER + token.length(), terms.length);
          slots.setRelease(slot, hash & ~PLACE | used);
          used += HEADER + token.length() + terms.length;
          entries++;
          return;
        }
      }
    }
  }
}
