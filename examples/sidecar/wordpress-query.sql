SELECT ID AS id, 10 * (locate(QUERY, post_title) > 0) AS score FROM wp_posts
WHERE locate(QUERY, post_title) OR locate(QUERY, post_content)
