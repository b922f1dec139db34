// Node with OpenSearch's client. Elasticsearch's client takes the same query.
import { Client } from "@opensearch-project/opensearch";

const client = new Client({ node: process.env.ENGINE_URL });
const sidecar = process.env.WAZN_URL ?? "http://127.0.0.1:8000";

async function textQuery(text) {
  try {
    const url = `${sidecar}/api/expand?${new URLSearchParams({ q: text })}`;
    const answer = await fetch(url, { signal: AbortSignal.timeout(1000) });
    if (answer.ok) return await answer.json();
  } catch {
    // The sidecar is down or slow, so search as before.
  }
  return { multi_match: { query: text, fields: ["title", "body"] } };
}

export async function search(index, text, section) {
  const query = { bool: { must: await textQuery(text), filter: { term: { section } } } };
  const { body } = await client.search({ index, body: { query } });
  return body.hits.hits;
}
