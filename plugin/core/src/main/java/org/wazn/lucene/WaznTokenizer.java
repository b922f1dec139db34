package org.wazn.lucene;

import java.io.IOException;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.OffsetAttribute;
import org.apache.lucene.util.ArrayUtil;

/** Finds the tokens that wazn finds in Python, detached affixes joined, with offsets unchanged. */
public final class WaznTokenizer extends Tokenizer {
  private static final int USUAL_CAPACITY = 1 << 14;
  private static final String NUMBER_SIGNS = ".,\u066b\u066c";

  private final CharTermAttribute term = addAttribute(CharTermAttribute.class);
  private final OffsetAttribute offsets = addAttribute(OffsetAttribute.class);
  private final Script script;
  private char[] text = new char[USUAL_CAPACITY];
  private int length;
  private int at;

  public WaznTokenizer(Model model) {
    script = model.script;
  }

  @Override
  public boolean incrementToken() {
    clearAttributes();
    while (at < length) {
      int start = at;
      int point = pointAt(at);
      byte first = Letters.classOf(point);
      at += Character.charCount(point);
      if (first == Letters.ARABIC || first == Letters.OTHER) {
        at = first == Letters.ARABIC ? endOfArabic(at) : endOfOther(at);
      }
      if (first == Letters.ARABIC || first == Letters.OTHER || script.isWordSign(point)) {
        term.copyBuffer(text, start, at - start);
        offsets.setOffset(correctOffset(start), correctOffset(at));
        return true;
      }
    }
    return false;
  }

  private int endOfArabic(int end) {
    for (int next = end; next < length; ) {
      int point = pointAt(next);
      byte kind = Letters.classOf(point);
      if (kind == Letters.SEPARATOR || kind == Letters.OTHER) {
        break;
      }
      next += Character.charCount(point);
      end = kind == Letters.INVISIBLE ? end : next;
    }
    return end;
  }

  private int endOfOther(int end) {
    while (end < length) {
      int point = pointAt(end);
      byte kind = Letters.classOf(point);
      if (kind != Letters.OTHER && kind != Letters.MARK && !isInsideNumber(end)) {
        break;
      }
      end += Character.charCount(point);
    }
    return end;
  }

  private boolean isInsideNumber(int place) {
    return NUMBER_SIGNS.indexOf(text[place]) >= 0
        && place + 1 < length
        && Character.isDigit(Character.codePointBefore(text, place))
        && Character.isDigit(pointAt(place + 1));
  }

  private int pointAt(int place) {
    return Character.isSurrogate(text[place])
        ? Character.codePointAt(text, place, length)
        : text[place];
  }

  @Override
  public void reset() throws IOException {
    super.reset();
    at = length = 0;
    for (int read = 0; read >= 0; read = input.read(text, length, text.length - length)) {
      length += read;
      text = ArrayUtil.grow(text, length + 1);
    }
    script.attach(text, length);
  }

  @Override
  public void end() throws IOException {
    super.end();
    offsets.setOffset(correctOffset(length), correctOffset(length));
  }

  @Override
  public void close() throws IOException {
    super.close();
    if (text.length > 16 * USUAL_CAPACITY) {
      text = new char[USUAL_CAPACITY];
    }
  }
}
