//! GL's names in Rust's cases.

/// `TexImage2D` becomes `tex_image_2d`, and `UniformMatrix2x3fv` becomes `uniform_matrix_2x3fv`.
pub fn snake_case(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let mut snake = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let before = |distance: usize| index.checked_sub(distance).map_or('_', |at| letters[at]);
        let word_follows = letters.get(index + 1).is_some_and(char::is_ascii_lowercase);
        let starts_word = if letter.is_ascii_digit() {
            before(1).is_ascii_alphabetic() && !(before(1) == 'x' && before(2).is_ascii_digit())
        } else {
            letter.is_ascii_uppercase() && (before(1).is_ascii_lowercase() || (before(1) != '_' && word_follows))
        };
        if starts_word {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

/// `vertex_array` becomes `VertexArray`.
pub fn camel_case(name: &str) -> String {
    name.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_suffixes_start_words() {
        for (name, snake) in [
            ("TexImage2DMultisample", "tex_image_2d_multisample"),
            ("UniformMatrix2x3fv", "uniform_matrix_2x3fv"),
            ("Vertex3f", "vertex_3f"),
            ("VertexAttribIPointer", "vertex_attrib_i_pointer"),
            ("ClearColorIiEXT", "clear_color_ii_ext"),
        ] {
            assert_eq!(snake_case(name), snake);
        }
    }
}
