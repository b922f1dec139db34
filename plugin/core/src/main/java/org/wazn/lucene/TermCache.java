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
    int hash = hash(token, 0, length);
    if (!page.find(hash, token, length, found)) {
      miss(hash, new String(token, 0, length), found);
    }
  }

  private static int hash(char[] text, int start, int end) {
    int hash = 0;
    for (int at = start; at < end; at++) {
      hash = (hash + text[at]) * 0x9e3779b1;
    }
    return hash ^ hash >>> 15;
  }

  private void miss(int hash, String token, Terms found) {
    String terms = compute.apply(token);
    found.text = (terms == null ? NO_WORD : terms).toCharArray();
    found.start = 0;
    found.end = found.text.length;
    if (token.length() <= LONGEST_KEPT) {
      keep(hash, token, found.text);
    }
  }

  private synchronized void keep(int hash, String token, char[] terms) {
    if (!page.hasRoom(token.length() + terms.length)) {
      page = page.slots.length() < MOST_SLOTS ? page.grown() : new Page(MOST_SLOTS);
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

    Page grown() {
      Page larger = new Page(4 * slots.length());
      System.arraycopy(text, 0, larger.text, 0, used);
      while (larger.used < used) {
        int token = larger.used + HEADER;
        larger.publish(hash(text, token, token + text[larger.used]));
      }
      return larger;
    }

    void add(int hash, String token, char[] terms) {
      text[used] = (char) token.length();
      text[used + 1] = (char) terms.length;
      token.getChars(0, token.length(), text, used + HEADER);
      System.arraycopy(terms, 0, text, used + HEADER + token.length(), terms.length);
      publish(hash);
    }

    /** Gives a slot to the entry that was written last. */
    private void publish(int hash) {
      for (int probe = 0; probe < MOST_PROBES; probe++) {
        int slot = hash + probe & slots.length() - 1;
        if (slots.get(slot) == 0) {
          slots.setRelease(slot, hash & ~PLACE | used);
          break;
        }
      }
      used += HEADER + text[used] + text[used + 1];
      entries++;
    }
  }
}
