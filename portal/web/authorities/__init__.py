"""The pages of the authority tables. All staff read them; administrators change them."""
