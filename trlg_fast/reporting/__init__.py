"""Results for people: sentences, pictures and the HTML report."""
