"""The gauntlet of faulty sensors and vehicles."""
