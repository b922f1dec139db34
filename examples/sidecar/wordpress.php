<?php
/* Plugin Name: wazn search
 * Description: Adds other forms of each word to the site's search. Put it in wp-content/mu-plugins.
 */

add_filter('posts_search', function ($search, $query) {
    global $wpdb;
    $query->wazn_join = '';
    if (!$search) {
        return $search;
    }
    $sidecar = getenv('WAZN_URL') ?: 'http://127.0.0.1:8000';
    $asked = http_build_query(['q' => $query->get('s'), 'match' => 'all', 'operators' => 'true', 'placeholder' => '%s']);
    $answer = wp_remote_get("$sidecar/api/expand?$asked", ['timeout' => 1]);
    if (wp_remote_retrieve_response_code($answer) !== 200) {
        return $search;  // The sidecar is down or slow, so search as before.
    }
    $expanded = json_decode(wp_remote_retrieve_body($answer));
    $statement = $wpdb->prepare($expanded->sql, $expanded->params);
    $query->wazn_join = " LEFT JOIN ($statement) wazn ON wazn.id = $wpdb->posts.ID";
    // WordPress's own LIKE stays beside wazn's matches, so no old hit is lost.
    return " AND (wazn.id IS NOT NULL AND $wpdb->posts.post_password = '' OR TRUE $search)";
}, 10, 2);

add_filter('posts_join', fn ($join, $query) => $join . ($query->wazn_join ?? ''), 10, 2);
add_filter('posts_search_orderby', fn ($order, $query) => empty($query->wazn_join) ? $order : 'wazn.score DESC', 10, 2);
