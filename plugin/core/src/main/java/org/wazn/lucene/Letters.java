package org.wazn.lucene;

/** The classes of characters that tokens are made of, as in wazn/analyzer/text.py. */
final class Letters {
  static final char HALF_SPACE = '\u200c';
  static final char TATWEEL = '\u0640';

  static final byte SEPARATOR = 0;
  static final byte ARABIC = 1;
  static final byte OTHER = 2;
  static final byte MARK = 3;
  static final byte STRETCH = 4;
  static final byte INVISIBLE = 5;

  private static final int ZERO_WIDTH_SPACE = 0x200b;
  private static final int FIRST_BLESSING = 0xfdfa;
  private static final byte[] COMMON = new byte[0x2100];

  static {
    for (int point = 0; point < COMMON.length; point++) {
      COMMON[point] = classify(point);
    }
  }

  private Letters() {}

  static byte classOf(int point) {
    return point < COMMON.length ? COMMON[point] : classify(point);
  }

  /** Whether a character leaves no trace in a spelling. */
  static boolean isSilent(int point) {
    return classOf(point) >= MARK || point == ' ' || point == 0x6e5 || point == 0x6e6;
  }

  static boolean isNumber(int point) {
    int type = Character.getType(point);
    return type == Character.DECIMAL_DIGIT_NUMBER
        || type == Character.LETTER_NUMBER
        || type == Character.OTHER_NUMBER;
  }

  private static byte classify(int point) {
    if (point == TATWEEL) {
      return STRETCH;
    }
    if (Character.isLetter(point) || isNumber(point)) {
      if (Character.isDigit(point)
          || Character.UnicodeScript.of(point) != Character.UnicodeScript.ARABIC) {
        return OTHER;
      }
      boolean blessing = point == FIRST_BLESSING || point == FIRST_BLESSING + 1;
      return Character.isLetter(point) && !blessing ? ARABIC : SEPARATOR;
    }
    switch (Character.getType(point)) {
      case Character.NON_SPACING_MARK:
      case Character.COMBINING_SPACING_MARK:
      case Character.ENCLOSING_MARK:
        return MARK;
      case Character.FORMAT:
        return point == ZERO_WIDTH_SPACE ? SEPARATOR : INVISIBLE;
      default:
        return SEPARATOR;
    }
  }
}
