package org.wazn.elasticsearch;

import org.apache.lucene.analysis.Tokenizer;
import org.elasticsearch.plugin.Inject;
import org.elasticsearch.plugin.NamedComponent;
import org.elasticsearch.plugin.analysis.TokenizerFactory;
import org.wazn.lucene.WaznTokenizer;

@NamedComponent("wazn")
public final class WaznTokenizerFactory implements TokenizerFactory {
  private final Deferred model;

  @Inject
  public WaznTokenizerFactory(WaznSettings settings) {
    model = new Deferred(settings);
  }

  @Override
  public Tokenizer create() {
    return new WaznTokenizer(model.model());
  }
}
