//! Pixel-store, pixel-transfer and pixel-map state.

use telegl_pixels::*;

#[test]
fn es_has_no_byte_swapping_and_a_refused_value_changes_nothing() {
    let mut store = PixelStore::default();
    assert_eq!(store.set(Profile::Es, 0x0D00, 1).unwrap_err().code(), 0x0500);
    assert_eq!(store.set(Profile::Core, 0x0D05, 3).unwrap_err().code(), 0x0501);
    assert_eq!(store.set(Profile::Core, 0x0D02, -1).unwrap_err().code(), 0x0501);
    assert_eq!(store, PixelStore::default());
}

#[test]
fn each_transfer_parameter_has_a_value_of_its_own() {
    let names = || (0x0D12..=0x0D15).chain(0x0D18..=0x0D1F);
    let mut transfer = Transfer::default();
    names().for_each(|pname| transfer.set(Profile::Classic, pname, pname.into()).unwrap());
    assert!(names().all(|pname| transfer.get(pname) == Some(pname.into())));
    const ZOOM_X: u32 = 0x0D16;
    assert_eq!(transfer.set(Profile::Classic, ZOOM_X, 1.0).unwrap_err().code(), 0x0500);
}

#[test]
fn maps_looked_up_by_index_need_a_power_of_two() {
    for &map in Map::ALL {
        assert_eq!(map.layout(3, MapType::Float).is_ok(), map.to_gl() >= Map::RToR.to_gl(), "{map}");
        assert!([0, -1, 512].iter().all(|&size| map.layout(size, MapType::Float).unwrap_err().code() == 0x0501));
    }
}

#[test]
fn integers_in_a_colour_map_are_fractions_and_in_an_index_map_are_themselves() {
    let mut maps = PixelMaps::default();
    for (map, expected) in [(Map::IToR, [0.2_f32, 1.0]), (Map::SToS, [13107.0, 65535.0])] {
        let given = bytemuck::bytes_of(&[13107_u16, 65535]);
        maps.set(map, 2, MapType::UnsignedShort, given).unwrap();
        assert_eq!(maps.get(map, MapType::Float).1, bytemuck::bytes_of(&expected));
        assert_eq!(maps.get(map, MapType::UnsignedShort).1, given);
        assert_eq!(maps.size(map.to_gl() + 0x40), Some(2));
    }
}
