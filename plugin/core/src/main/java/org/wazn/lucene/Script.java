package org.wazn.lucene;

import static org.wazn.lucene.Letters.HALF_SPACE;

import java.nio.CharBuffer;
import java.text.Normalizer;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A token's spelling and its folded form, as in wazn/analyzer/text.py. */
final class Script {
  private static final int MAX_TOKEN_LENGTH = 255;
  private static final String DIRECTION_MARKS = "\u200e\u200f\u061c";
  private static final Pattern LOOSE_HALF_SPACES =
      Pattern.compile("^\u200c+|\u200c+$|(?<=\u200c)\u200c+");

  private final int[] letters;
  private final String marksRead;
  private final String wordSigns;
  private final String[] variants = new String[0x800];
  private final String[] folds = new String[0x800];
  private final boolean keepsHalfSpaces;
  private final List<UnaryOperator<String>> respellings;
  private final List<UnaryOperator<String>> rewrites;
  private final List<String> detachedPrefixes;
  private final List<String> detachedSuffixes;
  private final Pattern noPrefix;

  Script(Json script) {
    letters = script.get("letters").string().codePoints().toArray();
    marksRead = script.get("marks_read").string();
    wordSigns = script.has("word_signs") ? script.get("word_signs").string() : "";
    for (int digit = 0; digit < 10; digit++) {
      variants[0x660 + digit] = variants[0x6f0 + digit] = Integer.toString(digit);
    }
    variants[0x3c2] = "\u03c3";
    variants[0x66b] = ".";
    variants[0x66c] = variants[','] = "";
    Map<String, String> given = script.get("variants").map(Json::string);
    keepsHalfSpaces = given.remove(String.valueOf(HALF_SPACE)) == null;
    given.forEach((old, replacement) -> variants[old.charAt(0)] = replacement);
    script.get("folds").map(Json::string).forEach((old, folded) -> folds[old.charAt(0)] = folded);
    respellings = script.get("respellings").list(Script::rule);
    rewrites = script.get("rewrites").list(Script::rule);
    detachedPrefixes = script.get("detached_prefixes").strings();
    detachedSuffixes = script.get("detached_suffixes").strings();
    String exception = script.has("no_prefix") ? script.get("no_prefix").string() : "(?!)";
    noPrefix = Pattern.compile(exception, Pattern.UNICODE_CHARACTER_CLASS);
  }

  boolean isWordSign(int point) {
    return point > ' ' && wordSigns.indexOf(point) >= 0;
  }

  boolean owns(String spelling) {
    int first = spelling.codePointAt(0);
    return letters[0] <= first && first <= letters[1] && Character.isLetter(first);
  }

  /** Returns the empty string for a token of marks or an over-long one. */
  String spell(String token) {
    if (isPlain(token)) {
      return token;
    }
    StringBuilder kept = new StringBuilder();
    boolean marked = false;
    for (int point :
        Normalizer.normalize(token, Normalizer.Form.NFKC)
            .toLowerCase(Locale.ROOT)
            .codePoints()
            .toArray()) {
      marked |= Letters.classOf(point) == Letters.MARK;
      if (point == HALF_SPACE || DIRECTION_MARKS.indexOf(point) >= 0) {
        if (keepsHalfSpaces) {
          kept.append(HALF_SPACE);
        }
      } else if (point < variants.length && variants[point] != null) {
        kept.append(variants[point]);
      } else if (!Letters.isSilent(point) || marksRead.indexOf(point) >= 0) {
        kept.appendCodePoint(point);
      }
    }
    String spelling = marked ? applied(respellings, kept.toString()) : kept.toString();
    if (spelling.indexOf(HALF_SPACE) >= 0) {
      spelling = LOOSE_HALF_SPACES.matcher(spelling).replaceAll("");
    }
    return spelling.codePointCount(0, spelling.length()) <= MAX_TOKEN_LENGTH ? spelling : "";
  }

  String fold(String spelling) {
    StringBuilder folded = new StringBuilder(spelling.length());
    for (int at = 0; at < spelling.length(); at++) {
      char letter = spelling.charAt(at);
      if (letter < folds.length && folds[letter] != null) {
        folded.append(folds[letter]);
      } else if (letter != HALF_SPACE) {
        folded.append(letter);
      }
    }
    String rewritten = applied(rewrites, folded.toString());
    return rewritten.isEmpty() ? spelling : rewritten;
  }

  /** Turns the space between a word and a detached affix into a half-space, in place. */
  void attach(char[] text, int length) {
    if (detachedPrefixes.isEmpty() && detachedSuffixes.isEmpty()) {
      return;
    }
    // Each space is judged on the text as it came, so the changes wait until the end.
    BitSet joined = new BitSet();
    for (int at = 1; at < length - 1; at++) {
      if (text[at] == ' '
          && (followsPrefix(text, at, length) || precedesSuffix(text, at, length))) {
        joined.set(at);
      }
    }
    joined.stream().forEach(at -> text[at] = HALF_SPACE);
  }

  private boolean followsPrefix(char[] text, int space, int length) {
    for (String prefix : detachedPrefixes) {
      int start = space - prefix.length();
      if (start >= 0
          && isJoinable(text[space + 1])
          && spells(text, start, prefix)
          && (start == 0 || !isInWord(Character.codePointBefore(text, start)))) {
        Matcher exception = noPrefix.matcher(CharBuffer.wrap(text, 0, length));
        return !exception.region(space + 1, length).useTransparentBounds(true).lookingAt();
      }
    }
    return false;
  }

  private boolean precedesSuffix(char[] text, int space, int length) {
    for (String suffix : detachedSuffixes) {
      int end = space + 1 + suffix.length();
      if (end <= length
          && spells(text, space + 1, suffix)
          && isJoinable(text[space - 1])
          && (end == length || !isInWord(Character.codePointAt(text, end, length)))) {
        return true;
      }
    }
    return false;
  }

  private boolean spells(char[] text, int start, String affix) {
    for (int at = 0; at < affix.length(); at++) {
      char letter = text[start + at];
      String variant = letter < variants.length ? variants[letter] : null;
      if (letter != affix.charAt(at)
          && (variant == null || variant.indexOf(affix.charAt(at)) < 0)) {
        return false;
      }
    }
    return true;
  }

  private boolean isPlain(String token) {
    for (int at = 0; at < token.length(); at++) {
      char letter = token.charAt(at);
      boolean decomposes = letter >= 0x675 && letter <= 0x678;
      if (letter < 0x621
          || letter > 0x6d3
          || decomposes
          || Letters.classOf(letter) != Letters.ARABIC
          || variants[letter] != null) {
        return false;
      }
    }
    return token.length() <= MAX_TOKEN_LENGTH;
  }

  private static boolean isJoinable(char letter) {
    return letter >= 0x621 && letter <= 0x65f || letter >= 0x66e && letter <= 0x6d3;
  }

  private static boolean isInWord(int point) {
    return Character.isLetter(point)
        || Letters.isNumber(point)
        || point == '_'
        || point == HALF_SPACE;
  }

  private static String applied(List<UnaryOperator<String>> rules, String text) {
    for (UnaryOperator<String> rule : rules) {
      text = rule.apply(text);
    }
    return text;
  }

  private static UnaryOperator<String> rule(Json pair) {
    Pattern pattern = Pattern.compile(pair.strings().get(0));
    String replacement = pair.strings().get(1).replace('\\', '$');
    return text -> pattern.matcher(text).replaceAll(replacement);
  }
}
