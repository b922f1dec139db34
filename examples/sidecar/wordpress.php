<?php
/* Plugin Name: wazn search
 * Description: Adds other forms of each word to the site's search. Put it in wp-content/mu-plugins.
 *
 * wazn attach wp_posts --text-field post_title post_content --old-query wordpress-query.sql \
 *   --where "post_status = 'publish' AND post_password = ''" --engine mysql://... --output site.wazn
 *
 * In a network, each site needs a sidecar of its own. Put its address in the site's option wazn_url.
 */

add_filter('posts_search', function ($search, $query) {
    global $wpdb;
    $query->wazn_join = '';
    if (!$search) {
        return $search;
    }
    $sidecar = get_option('wazn_url') ?: getenv('WAZN_URL') ?: 'http://127.0.0.1:8000';
    $asked = http_build_query(['q' => $query->get('s'), 'match' => 'all', 'operators' => 'true', 'placeholder' => '%s']);
    $answer = wp_remote_get("$sidecar/api/expand?$asked", ['timeout' => 1]);
    $expanded = json_decode(wp_remote_retrieve_body($answer));
    // The sidecar may be down or slow, or it may be another site's. Then search as before.
    if (!str_contains($expanded->sql ?? '', "FROM `$wpdb->posts` ")) {
        return $search;
    }
    $statement = $wpdb->prepare($expanded->sql, $expanded->params);
    $query->wazn_join = " LEFT JOIN ($statement) wazn ON wazn.id = $wpdb->posts.ID";
    // WordPress's own search stays too, since an editor may see more posts than a visitor.
    return " AND (wazn.id IS NOT NULL AND $wpdb->posts.post_password = '' OR TRUE $search)";
}, 10, 2);

add_filter('posts_join', fn ($join, $query) => $join . ($query->wazn_join ?? ''), 10, 2);
add_filter('posts_search_orderby', function ($order, $query) {
    $is_by_relevance = in_array($query->get('orderby'), ['', 'relevance'], true) && !$query->is_feed;
    return $is_by_relevance && !empty($query->wazn_join) ? 'wazn.score DESC' : $order;
}, 10, 2);
