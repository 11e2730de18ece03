//! Text decoding, tables and atomic output shared by hessbar's readers and writers.
